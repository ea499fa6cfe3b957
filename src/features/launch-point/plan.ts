import { done, stalled } from '../../cim/outcome.ts';
import { MOST_LAUNCH_LINKS } from '../../cim/status.ts';
import { deskPlanner, type Planner } from '../../controller/planner.ts';
import { byName } from '../../kube/objects.ts';
import { faultIn, isFor, linkFor } from './links.ts';
import { LaunchPoint } from './schema.ts';
import { namesIn } from './template.ts';

export const planner: Planner<LaunchPoint> = deskPlanner(LaunchPoint, (term) => {
  const points = new Map<string, LaunchPoint>();
  let sound: LaunchPoint[] = [];

  const faultOf = ({ spec }: LaunchPoint): string | undefined => {
    const names = term.kinds.map(({ kind }) => kind);
    const unknown = spec.managedClasses.find((kind) => !names.includes(kind));
    return unknown ? `There is no kind ${unknown}. Name one of: ${names.join(', ')}.` : faultIn(spec);
  };

  term.watch(LaunchPoint, (name, point) => {
    const old = points.get(name);
    if (old?.metadata.uid === point?.metadata.uid && old?.metadata.generation === point?.metadata.generation) return;
    if (point) points.set(name, point);
    else points.delete(name);
    sound = sound.filter(({ metadata }) => metadata.name !== name).concat(point && !faultOf(point) ? [point] : []);
    sound.sort(byName);
    const concerned = [old, point].flatMap((one) => one?.spec.managedClasses ?? []);
    for (const kind of term.kinds) if (concerned.includes(kind.kind)) term.wake(kind, undefined, 0);
  });

  return {
    judge(point) {
      const fault = faultOf(point);
      return {
        outcome: fault ? stalled('InvalidParameter', fault) : done('The resources that match show the link.'),
        status: { infoFormat: namesIn(point.spec.accessInfo).length > 0 ? 'ParameterizedURL' : 'URL' } as const,
      };
    },
    linksOf(resource) {
      const links = sound.flatMap((point) => (isFor(point.spec, resource) && linkFor(point, resource)) || []);
      return links.length > 0 ? links.slice(0, MOST_LAUNCH_LINKS) : undefined;
    },
  };
});
