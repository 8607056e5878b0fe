// The public names of this layer.
export {
  type cpumask,
  cpumask_first,
  cpumask_last,
  cpumask_of,
  cpumask_t,
  cpumask_test_cpu,
  cpumask_weight,
  for_each_cpu,
} from "./cpumask.ts";
export { bool, cstring, f64, i32, u32, u64 } from "./fields.ts";
export { NULL, pointer } from "./pointer.ts";
export { type ArrayView, array, type ValueOf } from "./struct.ts";
export { EXPORT_SYMBOL } from "./symbols.ts";
export { container_of, type Ref, type StructType } from "./view.ts";
