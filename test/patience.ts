/** How long a test waits for anything. It is long for a slow machine's sake, so while you debug, set `CIM_PATIENCE` to fewer seconds. */
export const PATIENCE_MS = 1000 * Number(process.env.CIM_PATIENCE ?? 300);
