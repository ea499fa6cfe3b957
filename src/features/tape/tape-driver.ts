import type { Driver, Host, Result, Task, Wake } from '../../agent/driver.ts';
import { done, messageOf, stalled, working } from '../../cim/outcome.ts';
import type { Destination } from '../../host/output.ts';
import { nameOf } from '../../host/territory.ts';
import { Turns } from '../../host/turns.ts';
import { pause } from '../../kube/backoff.ts';
import { asState } from './drive-driver.ts';
import { roomOf, stampAt, type Whereabouts } from './room.ts';
import { survey } from './catalogue.ts';
import { Shelfmark, type TapeReport } from './schema.ts';

const INTERIM_MS = 450;

/** Reports who has each tape and what is on it. An image is read through whenever it has changed, one at a time. */
export async function open(host: Host, wake: Wake): Promise<Driver<Shelfmark, TapeReport>> {
  const room = roomOf(host);
  const scans = new Map<string, Promise<void>>();
  const reading = new Turns();
  /** By uid. A cartridge with a barcode is not among them: what is known of it holds for whoever names it next. */
  const keys = new Map<string, string>();
  room.onChange = wake;

  const scan = async (tape: Whereabouts, stamp: string): Promise<void> => {
    const found = await survey(() => room.open(tape, { write: false })).catch((error: unknown) => ({
      fault: messageOf(error),
    }));
    room.catalogues.set(tape.key, { ...found, stamp });
  };

  /** Brings an image's catalogue up to date, and returns whether it is. */
  const look = async (tape: Whereabouts, image: Destination, previous?: TapeReport): Promise<boolean> => {
    const stamp = await stampAt(image);
    if (previous?.stamp === stamp && !room.catalogues.has(tape.key))
      room.catalogues.set(tape.key, { catalogue: previous.catalogue, format: previous.format, stamp });
    if (room.catalogues.get(tape.key)?.stamp !== stamp && !scans.has(tape.key)) {
      const scanning = reading.take(() => scan(tape, stamp)).finally(() => scans.delete(tape.key));
      scans.set(tape.key, scanning);
      await Promise.race([scanning.catch(() => {}), pause(INTERIM_MS)]);
    }
    return room.catalogues.get(tape.key)?.stamp === stamp;
  };

  const check = async ({ owner, order, previous }: Task<Shelfmark, TapeReport>): Promise<Result<TapeReport>> => {
    const tape = await room.find(order);
    if (!order.drive?.changer) keys.set(owner.uid, tape.key);
    const current = !tape.image || (await look(tape, tape.image, previous));
    if (!tape.image && !room.catalogues.has(tape.key) && previous?.catalogue)
      room.catalogues.set(tape.key, { catalogue: previous.catalogue });
    const { holder, activity = 'Idle' } = room.holds.get(tape.key) ?? {};
    const { catalogue, format, stamp, fault } = room.catalogues.get(tape.key) ?? {};
    const state = { activity, holder: holder && nameOf(holder, owner), format };
    if (!current) return { outcome: working('Reading the image for its catalogue.'), report: state };
    if (fault) return { outcome: stalled('Failed', fault), report: { ...state, catalogue } };
    return {
      outcome: done(catalogue?.files === 0 ? 'The tape is blank.' : 'The tape can be used.'),
      report: { ...state, catalogue, stamp },
    };
  };

  return {
    orderSchema: Shelfmark,
    laneOf: ({ image }) => image?.poolPath ?? '',
    apply: (tasks) => tasks.map((task) => check(task).catch((error: unknown) => ({ outcome: asState(error) }))),
    async release(uid) {
      const key = keys.get(uid);
      keys.delete(uid);
      if (key && ![...keys.values()].includes(key)) room.catalogues.delete(key);
      return { outcome: done('The tape is released, with what is on it.') };
    },
    held: () => [...keys.keys()],
  };
}
