// The public names of this layer.
export { type Device, type DeviceOptions, device } from "./stock-device.ts";
export { type Controller, type Line, type Trigger, watchDevice } from "./wire.ts";
