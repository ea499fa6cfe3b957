import type { Resource } from '../../cim/kind.ts';
import { messageOf } from '../../cim/outcome.ts';
import { selects } from '../../cim/selector.ts';
import { type Link, URL_LENGTH } from '../../cim/status.ts';
import type { LaunchPoint } from './schema.ts';
import { fillMessage, fillUrl, namesIn, type Values } from './template.ts';
import { derive, stepsOf, wanted } from './values.ts';

type Spec = LaunchPoint['spec'];

/** What is wrong with the templates themselves, if anything. */
export function faultIn({ accessInfo, launchMessage, parameters }: Spec): string | undefined {
  const used = [accessInfo, launchMessage?.template ?? ''].flatMap(namesIn);
  const names = parameters.map(({ name }) => name);
  const undeclared = used.find((name) => !names.includes(name));
  if (undeclared) return `\${${undeclared}} is not among its parameters. Add it there.`;
  for (const [i, parameter] of parameters.entries()) {
    const { name, defaultValue, derivation = '' } = parameter;
    const must = defaultValue === undefined ? undefined : wanted(parameter, defaultValue);
    if (names.indexOf(name) < i) return `Two parameters are named ${name}. Rename one.`;
    if (!used.includes(name)) return `No template has \${${name}}. Use it, or remove the parameter.`;
    if (must) return `The defaultValue of ${name} must be ${must}.`;
    // Writing the link would change these, and so the link, for ever.
    if (/^(status links|metadata (resourceVersion|managedFields))\b/.test(stepsOf(derivation).join(' ')))
      return `${derivation} changes with the link itself. Derive ${name} from another field.`;
  }
  return malformed({ accessInfo, launchMessage, parameters });
}

function malformed({
  accessInfo,
  launchMessage,
  parameters,
}: Pick<Spec, 'accessInfo' | 'launchMessage' | 'parameters'>): string | undefined {
  const trial: Values = new Map(parameters.map(({ name, type }) => [name, { type, value: '1' }]));
  try {
    // A host that ends in a number must be an address, and a port must be a number.
    const url = fillUrl(
      accessInfo.replace(/(?<=^\w+:\/\/[^/?#:]*[-a-z}][^/?#:]*)\$\{[^}]*\}(?=[/?#:]|$)/i, 'host'),
      trial,
    );
    if (url.includes('${')) return 'The URL has a "${" that is no placeholder. Write it as %24%7B.';
    if (launchMessage?.format === 'JSON') JSON.parse(fillMessage(launchMessage, trial));
    return undefined;
  } catch (error) {
    return `A template is not well formed: ${messageOf(error)}. Correct it.`;
  }
}

/** The values that come from the resource. Throws if it lacks one. */
export function derivedValues({ parameters }: Spec, resource: Resource): Values {
  const values: Values = new Map();
  for (const parameter of parameters) {
    const { name, type, derivation, defaultValue } = parameter;
    if (!derivation) continue;
    const value = derive(derivation, resource) ?? defaultValue;
    if (value === undefined) throw new Error(`the resource has no ${derivation}`);
    const must = wanted(parameter, value);
    if (must) throw new Error(`${derivation} must be ${must}`);
    values.set(name, { type, value });
  }
  return values;
}

const defaultsOf = ({ parameters }: Spec): Values =>
  new Map(
    parameters.flatMap(({ name, type, defaultValue: value }) => (value === undefined ? [] : [[name, { type, value }]])),
  );

export function isFor({ managedClasses, namespaces, selector }: Spec, { kind, metadata }: Resource): boolean {
  return (
    managedClasses.includes(kind) &&
    (namespaces?.includes(metadata.namespace ?? '') ?? true) &&
    selects(selector, metadata.labels)
  );
}

/** Nothing, if the resource lacks a value, or has one that does not fit. */
export function linkFor({ metadata: { name }, spec }: LaunchPoint, resource: Resource): Link | undefined {
  try {
    const url = fillUrl(spec.accessInfo, new Map([...defaultsOf(spec), ...derivedValues(spec, resource)]));
    const link = { name, url, title: spec.elementName, hasMessage: spec.launchMessage && true };
    return url.length <= URL_LENGTH ? link : undefined;
  } catch {
    return undefined;
  }
}
