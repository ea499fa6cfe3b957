import { assign, type Planner } from '../../controller/planner.ts';
import { type PoolOrder, type PoolReport, StoragePool } from './schema.ts';

export const planner: Planner<StoragePool, PoolOrder, PoolReport> = {
  kind: StoragePool,
  plan: ({ spec }) => assign(spec.nodeName, { path: spec.path }),
  status: (_, [report]) => ({ totalManagedSpace: report?.totalManagedSpace }),
};
