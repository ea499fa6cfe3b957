import { INCITS_378, ISO_19794_2 } from './schema.ts';

interface Edition {
  name: string;
  version: string;
  header: number;
  /** Its length has two bytes. If they are 0, four more follow. */
  shortLength?: boolean;
  /** The last but one byte of its header counts views of a fixed layout. */
  plainViews?: boolean;
}

const EDITIONS: Record<string, Edition[] | undefined> = {
  [INCITS_378]: [
    { name: 'INCITS 378-2004', version: ' 20\0', header: 26, shortLength: true, plainViews: true },
    { name: 'INCITS 378-2009', version: '030\0', header: 21 },
    { name: 'INCITS 378-2009/AM1', version: '035\0', header: 21 },
  ],
  [ISO_19794_2]: [
    { name: 'ISO/IEC 19794-2:2005', version: ' 20\0', header: 24, plainViews: true },
    { name: 'ISO/IEC 19794-2:2011', version: '030\0', header: 15 },
  ],
};

const [VIEW_HEADER, MINUTIA, EXTENSION_LENGTH] = [4, 6, 2];

function viewsFit(record: Buffer, header: number): boolean {
  let at = header;
  for (let views = record.readUInt8(header - 2); views > 0; views--) {
    if (at + VIEW_HEADER > record.length) return false;
    at += VIEW_HEADER + MINUTIA * record.readUInt8(at + VIEW_HEADER - 1);
    if (at + EXTENSION_LENGTH > record.length) return false;
    at += EXTENSION_LENGTH + record.readUInt16BE(at);
  }
  return at <= record.length;
}

function faultAs(edition: Edition, record: Buffer): string | undefined {
  const short = edition.shortLength && record.length >= 10 ? record.readUInt16BE(8) : 0;
  const escaped = edition.shortLength && short === 0;
  const header = edition.header + (escaped ? 4 : 0);
  if (record.length < header) return 'it ends inside its header';
  if ((short || record.readUInt32BE(escaped ? 10 : 8)) !== record.length)
    return 'its header gives another length than it has';
  return edition.plainViews && !viewsFit(record, header) ? 'its finger views run past its end' : undefined;
}

/** Nothing for a format that we cannot check. A fault quotes nothing from the record. */
export function check(format: string, record: Buffer): { edition: string } | { fault: string } | undefined {
  const editions = EDITIONS[format];
  if (!editions) return undefined;
  if (record.toString('latin1', 0, 4) !== 'FMR\0') return { fault: 'it does not begin as a minutiae record does' };
  const edition = editions.find(({ version }) => version === record.toString('latin1', 4, 8));
  if (!edition) return { fault: 'its version is not one of that format' };
  const fault = faultAs(edition, record);
  return fault ? { fault } : { edition: edition.name };
}
