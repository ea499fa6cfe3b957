import { isIPv6 } from 'node:net';
import { type LaunchPoint, PARAMETER_NAME, type Parameter } from './schema.ts';

export type Message = NonNullable<LaunchPoint['spec']['launchMessage']>;

/** By name. A parameter that is not here keeps its place in the template. */
export type Values = Map<string, { value: string; type: Parameter['type'] }>;

const PLACE = new RegExp(`\\$\\{(${PARAMETER_NAME})\\}`, 'g');

export const CONTENT_TYPES = {
  JSON: 'application/json',
  Form: 'application/x-www-form-urlencoded',
  XML: 'application/xml',
  Text: 'text/plain; charset=utf-8',
};

export const namesIn = (template: string): string[] => [...template.matchAll(PLACE)].map(([, name = '']) => name);

const percent = (value: string): string =>
  encodeURIComponent(value).replace(/[!'()*]/g, (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`);

/** One pass, so that a value which looks like a placeholder stays as it is. `encode` sees the template before the place. */
function fill(
  template: string,
  values: Values,
  encode: (given: { value: string; type: string; name: string }, before: string) => string,
): string {
  return template.replace(PLACE, (place, name: string, at: number) => {
    const given = values.get(name);
    return given ? encode({ ...given, name }, template.slice(0, at)) : place;
  });
}

/** Throws for a value that would lead somewhere else than the template does. */
export function fillUrl(template: string, values: Values): string {
  const url = fill(template, values, ({ value, name }, before) => {
    if (/[/?#]/.test(before.replace(/^https?:\/\//, ''))) return percent(value);
    if (isIPv6(value) && !value.includes('%') && before.endsWith('//')) return `[${value}]`;
    if (/^[A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?$/.test(value)) return value;
    throw new Error(`${name} stands in the URL's host, so it must be letters, digits, "-" and "."`);
  });
  // Browsers resolve these however they are spelt.
  if (/\/(\.|%2e){1,2}(\/|$)/i.test(url.replace(/[?#].*/, '')))
    throw new Error('the path of the URL must have no "." or ".."');
  if (namesIn(url).length === 0 && !URL.canParse(url)) throw new Error(`${url} is no URL`);
  return url;
}

const isInString = (json: string): boolean => json.replace(/\\./gs, '').split('"').length % 2 === 0;

export function fillMessage({ template, format }: Message, values: Values): string {
  return fill(template, values, ({ value, type, name }, before) => {
    if (format === 'Form') return percent(value);
    if (format === 'Text') return value;
    if (format === 'XML') {
      if (/[^\P{Cc}\t\n\r]/u.test(value)) throw new Error(`${name} has a control character, which XML cannot hold`);
      return value.replace(/[<>&"'\t\n\r]/g, (one) => `&#${one.charCodeAt(0)};`);
    }
    if (isInString(before)) return JSON.stringify(value).slice(1, -1);
    return type === 'String' || type === 'DateTime' ? JSON.stringify(value) : value;
  });
}
