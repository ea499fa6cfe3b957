import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Resource } from '../cim/kind.ts';
import { messageOf } from '../cim/outcome.ts';
import type { Link } from '../cim/status.ts';
import { derivedValues, isFor } from '../features/launch-point/links.ts';
import { LaunchPoint } from '../features/launch-point/schema.ts';
import { CONTENT_TYPES, fillMessage, fillUrl, namesIn, type Values } from '../features/launch-point/template.ts';
import { wanted } from '../features/launch-point/values.ts';
import { type Access, FORBIDDEN, titleOf } from './access.ts';
import { plain } from './terminal.ts';

export interface OpenOptions {
  parameter?: [name: string, value: string][];
  print?: boolean;
  send?: boolean;
}

interface Launch {
  url: string;
  message?: { contentType: string; body: string };
}

/** None of them is a shell. */
const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

function givenValues({ parameters }: LaunchPoint['spec'], given: Map<string, string>): Values {
  const asked = parameters.filter(({ derivation }) => !derivation);
  const stray = [...given.keys()].find((name) => !asked.some((one) => one.name === name));
  if (stray)
    throw new Error(
      `The link takes no ${stray} from you. It takes: ${asked.map(({ name }) => name).join(', ') || 'nothing'}.`,
    );
  return new Map(
    asked.map((parameter) => {
      const { name, type, description, defaultValue } = parameter;
      const value = given.get(name) ?? defaultValue;
      if (value === undefined)
        throw new Error(`The link needs a value: add -p ${name}=VALUE. ${description ?? ''}`.trim());
      const must = wanted(parameter, value);
      if (must) throw new Error(`${name} must be ${must}.`);
      return [name, { type, value }];
    }),
  );
}

/** A whole link is in the status, so a tenant needs no more rights for it. */
async function launchOf(access: Access, resource: Resource, name: string, given: Map<string, string>): Promise<Launch> {
  const link = resource.status?.links?.find((one) => one.name === name);
  if (link && !link.hasMessage && namesIn(link.url).length === 0 && given.size === 0) return { url: link.url };
  const point = await access.get(LaunchPoint, { name });
  if (point === FORBIDDEN)
    throw new Error(`This needs LaunchPoint ${name}, which you may not read. Ask an administrator.`);
  if (!point || !isFor(point.spec, resource))
    throw new Error(`${titleOf(resource)} has no link ${name}. ${listed(resource.status?.links)}`);
  const { accessInfo, launchMessage } = point.spec;
  const values = new Map([...derivedValues(point.spec, resource), ...givenValues(point.spec, given)]);
  const message = launchMessage && {
    contentType: CONTENT_TYPES[launchMessage.format],
    body: fillMessage(launchMessage, values),
  };
  return { url: fillUrl(accessInfo, values), message };
}

const listed = (links: Link[] = []): string =>
  links.length > 0 ? `Name one of: ${links.map(({ name }) => name).join(', ')}.` : 'No LaunchPoint matches it.';

async function send(url: string, { contentType, body }: NonNullable<Launch['message']>): Promise<void> {
  const request = {
    method: 'POST',
    headers: { 'content-type': contentType },
    body,
    signal: AbortSignal.timeout(30_000),
  };
  const answer = await fetch(url, { ...request, redirect: 'manual' }).catch((error: Error) => {
    throw new Error(`Cannot reach ${url}: ${messageOf(error.cause ?? error)}.`);
  });
  console.log((await answer.text()).split('\n').map(plain).join('\n'));
  if (!answer.ok) throw new Error(`${url} answered ${answer.status}.`);
}

function printRequest(
  url: string,
  { contentType, body }: NonNullable<Launch['message']>,
  { print }: OpenOptions,
): void {
  const shown = process.stdout.isTTY ? body.split('\n').map(plain).join('\n') : body;
  console.log(`POST ${url}\nContent-Type: ${contentType}\n\n${shown}`);
  if (!print) console.error('Add --send to send it.');
}

async function browse(url: string): Promise<void> {
  const [program = 'xdg-open', ...args] = process.env.BROWSER
    ? [process.env.BROWSER]
    : (OPENERS[process.platform] ?? []);
  const child = spawn(program, [...args, url], { stdio: 'ignore', detached: true });
  child.unref();
  await once(child, 'spawn').catch(() => console.error(`There is no ${program} to open it with. Set BROWSER.`));
}

export async function open(
  access: Access,
  name: string,
  chosen: string | undefined,
  options: OpenOptions,
): Promise<void> {
  const { resource } = await access.find(name);
  const { links = [] } = resource.status ?? {};
  const which = chosen ?? (links.length === 1 ? links[0]?.name : undefined);
  if (!which) throw new Error(`${titleOf(resource)} has ${links.length} links. ${listed(links)}`);
  const { url, message } = await launchOf(access, resource, which, new Map(options.parameter));
  // Whoever may write a status could have put anything there.
  if (!/^https?:\/\/[!-~]+$/.test(url)) throw new Error(`The link ${which} is not an http or https URL.`);
  if (message) return options.send && !options.print ? send(url, message) : printRequest(url, message, options);
  if (options.send) throw new Error(`The link ${which} has no message. Leave out --send.`);
  console.log(url);
  if (!options.print && process.stdout.isTTY) await browse(url);
}
