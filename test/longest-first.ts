import { basename } from 'node:path';
import { BaseSequencer } from 'vitest/node';

/** These mostly wait, and must not start last. */
const FIRST = [
  'replica-faults',
  'network',
  'cluster-faults',
  'jobs',
  'automation',
  'resilience',
  'file-share',
  'replica',
];

function rankOf({ moduleId }) {
  const place = FIRST.indexOf(basename(moduleId, '.test.ts'));
  return moduleId.includes('/test/e2e/') ? (place < 0 ? FIRST.length : place) : Infinity;
}

export class LongestFirst extends BaseSequencer {
  override async sort(files) {
    const groupOf = ({ project }) => project.config.sequence.groupOrder;
    return (await super.sort(files)).sort((a, b) => groupOf(a) - groupOf(b) || rankOf(a) - rankOf(b) || 0);
  }
}
