// The public names of this layer.

export { type Apic, apicController } from "./apic/apic.ts";
export type { MsiFunction } from "./apic/msi.ts";
export { type Gic, gicController, type PercpuLine } from "./gic/gic.ts";
export { type GpioOptions, gpioBank, type PinController } from "./gpio/irqchip.ts";
export { type ExpanderOptions, i2cExpander } from "./i2c/irqchip.ts";
export { type InputPins, inputPins, type PinHardware } from "./inputs.ts";
export { multiQueueNic, type Nic, type NicOptions } from "./nic.ts";
export { type Device, type DeviceOptions, device } from "./stock/device.ts";
export { stockController } from "./stock/irqchip.ts";
export { type PercpuTimer, percpuTimer } from "./timer.ts";
export { type Controller, type Line, type Trigger, watchDevice } from "./wire.ts";
