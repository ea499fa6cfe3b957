import { byHealth, healthOf } from '../cim/health.ts';
import { MPLSLink } from '../features/mpls/link-schema.ts';
import { MPLSTunnel } from '../features/mpls/schema.ts';
import { type Access, FORBIDDEN } from './access.ts';
import { draw } from './network-picture.ts';

/** More cannot be told apart by colour. */
const MOST_TUNNELS = 12;

export async function topology(access: Access, names: string[]): Promise<string> {
  const [links, tunnels] = await Promise.all([access.list(MPLSLink), access.list(MPLSTunnel)]);
  if (links === FORBIDDEN || tunnels === FORBIDDEN)
    throw new Error('You may not list MPLS links and tunnels. Ask an administrator.');
  if (names.length > MOST_TUNNELS) throw new Error(`Name at most ${MOST_TUNNELS} tunnels.`);
  const missing = names.find((name) => !tunnels.some(({ metadata }) => metadata.name === name));
  if (missing) throw new Error(`There is no MPLSTunnel ${missing}. See \`kubectl get mplstunnels\`.`);
  const chosen = tunnels.filter(({ metadata }) => names.length === 0 || names.includes(metadata.name));
  return draw(links, chosen.sort((a, b) => byHealth(healthOf(a), healthOf(b))).slice(0, MOST_TUNNELS), tunnels.length);
}
