/**
 * Keeps a write from landing after its permit has run out. A check before sending cannot, since the process may freeze
 * just after it, or the network may hold the request up. So the server is given a timeout, which starts when it has
 * the headers. The body goes only once the server has asked for it, and only if the permit still outlasts that timeout.
 */
export interface Fence {
  /** With the timeout. */
  path: string;
  /** Call it once the server has asked for the body. It throws if that must not go. */
  check: () => void;
}

/** The rest of a permit's time is for the headers to arrive, and to wait their turn. */
const TIMEOUT_SHARE = 0.8;

/** Throws if the request may not leave at all. Reads need no fence. */
export function fenceFor({
  method,
  path,
  permit,
}: {
  method: string;
  path: string;
  permit?: () => number;
}): Fence | undefined {
  if (!permit) return undefined;
  // The server takes a timeout of 0 for none.
  const timeoutMs = Math.max(1, Math.floor(permit() * TIMEOUT_SHARE));
  if (method === 'GET') return undefined;
  return {
    path: `${path}${path.includes('?') ? '&' : '?'}timeout=${timeoutMs}ms`,
    check() {
      if (permit() < timeoutMs)
        throw new Error(`The API server was too slow to take up ${method} ${path}, which was withdrawn`);
    },
  };
}
