// The proxy as a whole. The command imports it as "#proxy".
export { portSchema, readSettings } from "./settings.ts";
export { type RunningProxy, startProxy } from "./start.ts";
