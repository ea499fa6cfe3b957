// Adds hosts to a bare lab. It must run inside the hub, where the bridge is: `make-hosts.ts LAB HOST…`.
import { makeHost } from '../lab/hosts.ts';
import { Lab } from '../lab/lab.ts';
import { HOSTS } from '../lab/topology.ts';

const [name, ...wanted] = process.argv.slice(3);
const lab = new Lab(name);
await Promise.all(HOSTS.filter((host) => wanted.includes(host.name)).map((host) => makeHost(lab, host)));
// They stay, until the lab ends.
process.exit(0);
