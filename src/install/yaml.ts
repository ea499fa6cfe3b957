import { stringify } from 'yaml';

/** kubectl reads YAML 1.1, in which a bare `on` or `no` is not a string. */
export function toYaml(objects: object[]): string {
  return objects
    .map((object) => `---\n${stringify(object, { version: '1.1', aliasDuplicateObjects: false, lineWidth: 120 })}`)
    .join('');
}
