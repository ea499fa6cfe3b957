import { type Document, isAlias, isCollection, isMap, isNode, isScalar, parseAllDocuments, type Tags } from 'yaml';
import type { Path } from '../cim/fault.ts';

export interface Parsed {
  value?: unknown;
  error?: { offset: number; message: string };
  /** Where a field is, or the nearest thing to it that exists. */
  offsetOf(path: Path): number;
}

/** kubectl reads YAML 1.1, but leaves times and base-60 numbers as strings. */
function likeKubectl(tags: Tags): Tags {
  return tags.filter((tag) => typeof tag === 'string' || !(tag.tag.endsWith(':timestamp') || tag.format === 'TIME'));
}

/** Splits JSON values that simply follow each other, as `jq` prints them and kubectl takes them. */
function jsonStarts(text: string): number[] {
  if (!text.trimStart().startsWith('{')) return [0];
  const starts: number[] = [];
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\\n]|\\.)*"|\S/g)) {
    if (depth === 0 && token !== '{') return [0];
    if (token === '{' && depth++ === 0) starts.push(index);
    if (token === '}') depth--;
  }
  return starts;
}

function offsetIn(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    if (!isCollection(node)) break;
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isMap(node) ? pair?.value : node.items[Number(step)];
    const marker = pair?.key ?? node;
    if (isNode(marker)) offset = marker.range?.[0] ?? offset;
  }
  return offset;
}

function read(document: Document, start: number): Parsed {
  const offsetOf = (path: Path): number => start + offsetIn(document, path);
  const [error] = document.errors;
  if (error)
    return {
      error: { offset: start + error.pos[0], message: `is not valid YAML or JSON: ${error.message}` },
      offsetOf,
    };
  try {
    return { value: document.toJS({ maxAliasCount: 10_000 }) as unknown, offsetOf };
  } catch (failure) {
    return { error: { offset: offsetOf([]), message: `is not valid YAML: ${(failure as Error).message}` }, offsetOf };
  }
}

export function parseDocuments(text: string): Parsed[] {
  return jsonStarts(text).flatMap((start, i, starts) => {
    const options = { version: '1.1', customTags: likeKubectl, prettyErrors: false, logLevel: 'error' } as const;
    return [...parseAllDocuments(text.slice(start, starts[i + 1]), options)].map((document) => read(document, start));
  });
}
