import { TEXT_LENGTH } from './schema.ts';

/** What makers leave in a field that they have not filled in. */
const PLACEHOLDERS = [
  /^(to be filled.*|filled by oem|default( string)?|not ?(set|specified|available|applicable|present|provided|settable|defined))$/,
  /^(unknown?|0x0+|undefined|unspecified|none|null|n\/?a|empty|invalid|no ?dimm|no module installed|bad index|o\.?e\.?m\.?)$/,
  /^(no asset (tag|information)|asset[- _]?(tag(:.*|[- _]?[a-z ]*)|1234567890?)|sku|type\d+ ?- ?.*|0?123456789(0|abcdef)?)$/,
  /^(system|chassis|base ?board|module|cpu)? ?(manufacturer?|product name|version|name|serial ?num(ber)?|asset tag|sku( number)?|part ?num(ber)?) ?\d*$/,
  /^((a\d+|array\d+|dimm_?\w*)_)?(manufacturer|sernum|serial ?number|assettag(num)?|partnum(ber)?) ?\d*$/,
  /^([-0.\s]*|[f\s-]{4,}|x+|x\.x+)$/,
];

/** A maker's text, fit to show, or nothing if it says nothing. */
export function meant(raw = ''): string | undefined {
  const text = raw.replace(/[\p{C}\s\ufffd]+/gu, ' ').trim();
  const says = !PLACEHOLDERS.some((placeholder) => placeholder.test(text.toLowerCase()));
  return says ? Array.from(text).slice(0, TEXT_LENGTH).join('') : undefined;
}
