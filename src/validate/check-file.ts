import { createReadStream } from 'node:fs';
import { type Fault, fieldName, type Path } from '../cim/fault.ts';
import { GROUP, type Kind, VERSION } from '../cim/kind.ts';
import { checkObject } from './check-object.ts';
import { decode, EncodingError } from './decode.ts';
import { parseDocuments } from './documents.ts';
import { nearest, suggest } from '../cim/spelling.ts';

export interface Problem {
  line: number;
  column: number;
  field?: string;
  message: string;
}

export interface Findings {
  checked: number;
  passedOver: number;
  problems: Problem[];
  /** Those that were checked, as they were written. */
  objects: Record<string, unknown>[];
}

const MOST_BYTES = 16 * 2 ** 20;
const API_VERSION = `${GROUP}/${VERSION}`;

function refused(message: string, line = 1): Findings {
  return { checked: 0, passedOver: 0, problems: [{ line, column: 1, message }], objects: [] };
}

/** `-` is standard input. */
export async function checkFile(file: string, kinds: Kind[]): Promise<Findings> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      chunks.push(chunk as Buffer);
      size += (chunk as Buffer).length;
      if (size > MOST_BYTES) return refused('is larger than 16 MiB: split it, or leave it out with a "!" pattern');
    }
  } catch (error) {
    return refused(`cannot be read: ${(error as Error).message}`);
  }
  return checkBytes(Buffer.concat(chunks), kinds);
}

export function checkBytes(bytes: Buffer, kinds: Kind[]): Findings {
  let text: string;
  try {
    text = decode(bytes);
  } catch (error) {
    if (error instanceof EncodingError) return refused(error.message, error.line);
    throw error;
  }
  const findings: Findings = { checked: 0, passedOver: 0, problems: [], objects: [] };
  const located: { offset: number; field?: string; message: string }[] = [];
  for (const document of parseDocuments(text)) {
    if (document.error) located.push(document.error);
    for (const [at, object] of objectsIn(document.value, [])) {
      const faults = faultsOf(object, kinds);
      findings[faults ? 'checked' : 'passedOver']++;
      if (faults) findings.objects.push(object);
      for (const { path, message } of faults ?? [])
        located.push({ offset: document.offsetOf([...at, ...path]), field: fieldName(path), message });
    }
  }
  let [line, lineStart] = [1, 0];
  for (const { offset, ...problem } of located.sort((a, b) => a.offset - b.offset)) {
    for (let end = text.indexOf('\n', lineStart); end >= 0 && end < offset; end = text.indexOf('\n', lineStart))
      [line, lineStart] = [line + 1, end + 1];
    findings.problems.push({ line, column: offset - lineStart + 1, ...problem });
  }
  return findings;
}

/** The document itself, or the items of a List. */
function* objectsIn(value: unknown, path: Path): Generator<[Path, Record<string, unknown>]> {
  if (typeof value !== 'object' || value === null) return;
  const { kind, items } = value as Record<string, unknown>;
  if (typeof kind === 'string' && kind.endsWith('List') && Array.isArray(items)) {
    for (const [i, item] of items.entries()) yield* objectsIn(item, [...path, 'items', i]);
  } else yield [path, value as Record<string, unknown>];
}

/** Nothing for another group's object. One whose apiVersion is missing or nearly ours is taken for a mistake. */
function faultsOf(object: Record<string, unknown>, kinds: Kind[]): Fault[] | undefined {
  const [apiVersion, name] = [object.apiVersion, object.kind].map((value) => (typeof value === 'string' ? value : ''));
  const kind = kinds.find((one) => one.kind === name);
  const [group = ''] = apiVersion?.split('/') ?? [];
  if (apiVersion !== API_VERSION) {
    const ours = group === GROUP || (kind && (!apiVersion?.includes('/') || nearest(group, [GROUP])));
    return ours ? [{ path: ['apiVersion'], message: `must be "${API_VERSION}"` }] : undefined;
  }
  if (kind) return checkObject(kind, object, kinds);
  const hint = suggest(
    name ?? '',
    kinds.map((one) => one.kind),
  );
  return [{ path: ['kind'], message: `${name ? `"${name}" is not a kind of ${GROUP}` : 'is required'}; ${hint}` }];
}
