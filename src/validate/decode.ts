/** Text as kubectl reads it: UTF-8, or UTF-16 after a byte-order mark. Throws, naming the line, on anything else. */
export function decode(bytes: Buffer): string {
  const mark = bytes.subarray(0, 2).toString('hex');
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  const bad = text.includes('\0') ? text.indexOf('\0') : isValid(bytes, encoding) ? -1 : text.indexOf('\uFFFD');
  if (bad >= 0) throw new EncodingError(text.slice(0, bad).split('\n').length);
  return text.replace(/\r\n?/g, '\n');
}

export class EncodingError extends Error {
  constructor(readonly line: number) {
    super('is not UTF-8, nor UTF-16 with a byte-order mark: save the file as UTF-8');
  }
}

function isValid(bytes: Buffer, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
