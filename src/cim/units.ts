const PREFIXES = 'KMGTPE';

/** A Kubernetes quantity, as a number of bytes. */
export function bytesOf(quantity: string | number): number {
  const [, amount, prefix = '', binary] = /^([\d.]+)([kKMGTPE])?(i)?$/.exec(`${quantity}`) ?? [];
  return Math.ceil(
    Number(amount) * (binary ? 1024 : 1000) ** (prefix ? PREFIXES.indexOf(prefix.toUpperCase()) + 1 : 0),
  );
}

export function formatBytes(bytes: number): string {
  const power = Math.min(PREFIXES.length, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${PREFIXES[power - 1]}iB`;
}

/** Reads `1h30m` and the like. */
export function secondsOf(duration: string): number {
  const [, hours = 0, minutes = 0, seconds = 0] = /^(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?$/.exec(duration) ?? [];
  return 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
}

export function formatSeconds(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const parts = { h: Math.floor(whole / 3600), m: Math.floor(whole / 60) % 60, s: whole % 60 };
  return (
    Object.entries(parts)
      .map(([unit, amount]) => (amount > 0 ? `${amount}${unit}` : ''))
      .join('') || '0s'
  );
}
