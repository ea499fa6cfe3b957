export class DamagedFile extends Error {}

/** Parses JSON that we stored with a `version`, and refuses what this release cannot vouch for. */
export function parseStored<T extends { version: number }>(json: string, file: string, version: T['version']): T {
  let value: T | null;
  try {
    value = JSON.parse(json) as T | null;
  } catch {
    value = null;
  }
  if (typeof value?.version !== 'number') throw new DamagedFile(`${file} is damaged. Remove it, and it is made again.`);
  if (value.version !== version) {
    throw new Error(
      `${file} has format version ${value.version}, and this release reads ${version}. Upgrade cim-operator.`,
    );
  }
  return value;
}
