import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kinds } from '../features/index.ts';

const PAGE = readFileSync('docs/cim.md', 'utf8');

/** Words of the page's prose that are spelt like a kind. */
const NOT_KINDS = ['IPsec'];

const kindNamed = (name) => kinds.find(({ kind }) => kind === name);

/** Code is left out, since CIM's own names are written as that. */
const wordsIn = (text) => text.replace(/`[^`]*`|\]\([^)]*\)/g, ' ').match(/\w+/g) ?? [];

function unknownKinds(page) {
  const inProse = wordsIn(page).filter((word) => /^[A-Z]\w*[A-Z][a-z]{2}|^[A-Z][a-z]+[A-Z]\w*[a-z]/.test(word));
  const linked = [...page.matchAll(/\[([^\]]*)\]\(reference\/([A-Z]\w*)\.md/g)];
  const qualified = [...page.matchAll(/`(\w+)\.(?:spec|status)\b/g)];
  const names = [...inProse, ...[...linked, ...qualified].flatMap((match) => match.slice(1))];
  return names.filter((name) => !kindNamed(name) && !NOT_KINDS.includes(name));
}

/** `a.{b, c}` is `a.b` and `a.c`. */
function expand(path) {
  const [, start, members] = /^(.*)\{(.*)\}$/.exec(path) ?? [];
  return members ? members.split(', ').map((member) => start + member) : [path];
}

function schemaAt(kind, path) {
  return path.split('.').reduce(
    (schema, step) => {
      const member = schema?.properties?.[step.replace(/\[\]$/, '')];
      return step.endsWith('[]') ? member?.items : member;
    },
    { properties: { spec: kind.spec, status: kind.status } },
  );
}

/** A field is of every kind in its section's first paragraph. Where that names none, it is of all that people read. */
function fieldsIn(page) {
  return page.split(/^#+ .*\n\n/m).flatMap((section) => {
    const opening = wordsIn(section.split('\n\n')[0]).flatMap((word) => kindNamed(word) ?? []);
    const usual = opening.length > 0 ? opening : kinds.filter(({ internal }) => !internal);
    return [...section.matchAll(/`(?:(\w+)\.)?((?:spec|status)\.[^`:]+)(?:: ([^`]+))?`/g)].flatMap(
      ([, name, paths, value]) =>
        (name ? [kindNamed(name) ?? []].flat() : usual).flatMap((kind) =>
          expand(paths).map((path) => ({ kind, path, value })),
        ),
    );
  });
}

function unknownFields(page) {
  return fieldsIn(page)
    .filter(({ kind, path, value }) => !(value ? schemaAt(kind, path)?.enum?.includes(value) : schemaAt(kind, path)))
    .map(({ kind, path }) => `${kind.kind}.${path}`);
}

test.each(kinds)('the page has $kind in a row with its class', ({ kind, cimClass }) => {
  const rows = PAGE.split('\n').filter((line) => line.startsWith(`| \`${cimClass}\``));
  expect(rows.join('\n')).toContain(`[${kind}](reference/${kind}.md)`);
});

test('every kind that the page names exists', () => {
  expect(unknownKinds(PAGE)).toEqual([]);
});

test('every field that the page names is in the schema of its kind', () => {
  expect(fieldsIn(PAGE).length).toBeGreaterThan(300);
  expect(unknownFields(PAGE)).toEqual([]);
});

test('a kind that does not exist is found in prose, in a link and before a field', () => {
  const page =
    'A FileShare, a FileExport, a [Disk](reference/Tape.md), [Tape](reference/Rack.md) and `Pool.spec.path`.';
  expect(unknownKinds(page)).toEqual(['FileExport', 'Disk', 'Rack', 'Pool']);
});

test("a field is found wrong if it is misspelt, another kind's, or has a value that it does not take", () => {
  const page = [
    '## Shares',
    'This is a FileShare.',
    '`spec.{pool, pol}` `spec.barcode` `Tape.spec.barcode` `Tape.status.url`',
    '`spec.clientAccess[].client` `spec.clientAccess.client` `spec.writePolicy: Synchronous` `spec.rootAccess: Yes`',
  ].join('\n\n');
  expect(unknownFields(page)).toEqual([
    'FileShare.spec.pol',
    'FileShare.spec.barcode',
    'Tape.status.url',
    'FileShare.spec.clientAccess.client',
    'FileShare.spec.rootAccess',
  ]);
});
