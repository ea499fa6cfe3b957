// The baseline of `scale`: a controller's usual five writes for each object, with no thought and no engine behind them.
// It runs beside the API server, and prints its milliseconds. Its argument is a real share and its Assignment.
import { Assignment } from '../../src/cim/assignment.ts';
import { working } from '../../src/cim/outcome.ts';
import { deriveStatus } from '../../src/cim/status.ts';
import { FileShare } from '../../src/features/file-share/schema.ts';
import { Client } from '../../src/kube/client.ts';
import { fewAtATime } from '../../src/kube/few-at-a-time.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import { Transport } from '../../src/kube/transport.ts';
import { copyOf } from './copies.ts';
import { millisecondsOf } from './report.ts';

const [share, assignment] = JSON.parse(process.argv[3] ?? '') as [FileShare, Assignment];
const [Share, Order] = [copyOf(FileShare), copyOf(Assignment)];
const client = new Client(new Transport(new Credentials()));
const underWay = deriveStatus(share, { outcome: working('Under way.'), communication: 'CommunicationOK' }, new Date());

const taken = await millisecondsOf(async () => {
  const { objects } = await client.listAll(Share, {});
  await fewAtATime(objects, async (object) => {
    await client.merge(Share, object, { metadata: { finalizers: ['example.org/bench'] } });
    await client.replace(Share, object, 'status', underWay);
    const order = await client.create(Order, { metadata: { name: object.metadata.uid }, spec: assignment.spec });
    await client.replace(Order, order, 'status', assignment.status);
    await client.replace(Share, object, 'status', share.status);
  });
});
console.log(taken);
process.exit(0);
