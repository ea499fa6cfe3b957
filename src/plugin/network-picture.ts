import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import { healthOf } from '../cim/health.ts';
import { pathIn, UNBOOKED, walk } from '../features/mpls/booking.ts';
import type { MPLSLink } from '../features/mpls/link-schema.ts';
import type { MPLSTunnel } from '../features/mpls/schema.ts';

interface Point {
  x: number;
  y: number;
}
type Attributes = Record<string, string | number | undefined>;

const COLOURS = '#1f6feb #d1600a #1a7f37 #8250df #bf3989 #0a8fa3 #9a6700 #5a32a3 #6b8e23 #8b4513 #33526e #c04f6f'.split(
  ' ',
);
const [INK, FAINT, ALARM, PAPER] = ['#1f2328', '#c4cad1', '#cf222e', '#ffffff'];
const [RADIUS, MARGIN, LINE, CHARACTER] = [30, 80, 22, 7.5];

const escaped = (text: string): string =>
  text.replace(/[<>&"]|\p{Cc}/gu, (one) => `&#${one < ' ' ? 32 : one.charCodeAt(0)};`);

function element(name: string, attributes: Attributes, content = ''): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${typeof value === 'number' ? Math.round(10 * value) / 10 : escaped(value)}"`,
  );
  return `<${name}${written.join('')}>${content}</${name}>`;
}

const tip = (text: string): string => element('title', {}, escaped(text));
const label = (at: Point, text: string, more: Attributes = {}): string =>
  element('text', { ...at, 'text-anchor': 'middle', dy: '0.35em', fill: INK, ...more }, escaped(text));

function rate(kilobits: number): string {
  const power = Math.min(2, Math.floor(Math.log10(Math.max(1, kilobits)) / 3));
  return `${Number((kilobits / 1000 ** power).toFixed(1))} ${'kMG'[power]}bit/s`;
}

/** The same network always comes out the same, with its longest extent across. */
function layOut(names: string[], pairs: string[][]): Map<string, Point> {
  // Springs do not untangle a ring that starts out twisted, so neighbours start side by side on a circle.
  const order = new Set<string>();
  for (const open = names.toReversed(); open.length > 0;) {
    const name = open.pop() ?? '';
    if (!order.has(name)) open.push(...pairs.filter((pair) => pair.includes(name)).flat());
    order.add(name);
  }
  const nodes = [...order].map((id, i) => {
    const [angle, radius] = [(2 * Math.PI * i) / order.size, 160 * Math.sqrt(order.size / 4)];
    return { id, x: -radius * Math.cos(angle), y: radius * Math.sin(angle) };
  });
  const springs = pairs.map(([source = '', target = '']) => ({ source, target }));
  forceSimulation(nodes)
    .force(
      'links',
      forceLink<(typeof nodes)[number], (typeof springs)[number]>(springs)
        .id(({ id }) => id)
        .distance(230),
    )
    .force('apart', forceManyBody().strength(-2500))
    .force('room', forceCollide(2.5 * RADIUS))
    .force('x', forceX().strength(0.02))
    .force('y', forceY().strength(0.1))
    .stop()
    .tick(300);
  const [left, top] = (['x', 'y'] as const).map((axis) => Math.min(...nodes.map((node) => node[axis])) - MARGIN);
  return new Map(nodes.map(({ id, x, y }) => [id, { x: x - (left ?? 0), y: y - (top ?? 0) }]));
}

/** `along` the way from one point to another, and `aside` to its right. */
function between(from: Point, to: Point, along: (length: number) => number, aside: number): Point {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  return { x: from.x + dx * along(length) - dy * aside, y: from.y + dy * along(length) + dx * aside };
}

const ends = (from: Point, to: Point): Attributes => ({ x1: from.x, y1: from.y, x2: to.x, y2: to.y });
const nodesOf = ({ spec }: MPLSLink): string[] => spec.endpoints.map(({ nodeName }) => nodeName);

class Picture {
  readonly places: Map<string, Point>;
  /** How many lines run from one node to another. */
  private readonly lanes = new Map<string, number>();

  constructor(
    private readonly links: MPLSLink[],
    tunnels: MPLSTunnel[],
  ) {
    const names = [
      ...links.flatMap(nodesOf),
      ...tunnels.flatMap(({ spec }) => [spec.ingress, spec.egress ?? spec.ingress]),
    ];
    this.places = layOut([...new Set(names)].sort(), links.map(nodesOf));
  }

  link(link: MPLSLink): { line: string; caption: string } {
    const { metadata, spec, status } = link;
    const pair = nodesOf(link).sort();
    const [from, to] = pair.map((name) => this.at(name)) as [Point, Point];
    const aside = -2.5 * LINE * this.lane(`link ${pair.join()}`);
    const free = Math.min(
      spec.totalBandwidth,
      ...(status?.directions ?? []).map(({ availableBandwidth }) => availableBandwidth.at(-1) ?? 0),
    );
    const use = `${Math.round(100 * (1 - free / spec.totalBandwidth)) || 0}% of ${rate(spec.totalBandwidth)}`;
    const middle = between(from, to, (length) => length / 2, aside);
    const bend = between(from, to, (length) => length / 2, 2 * aside);
    const d = `M${[from, bend, to]
      .map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`)
      .join(' ')
      .replace(' ', ' Q')}`;
    const style = status?.up ? { stroke: FAINT } : { stroke: ALARM, 'stroke-dasharray': '8 6' };
    const text = status?.up ? use : 'down';
    const plate = {
      x: middle.x - 3.2 * text.length - 4,
      y: middle.y - 9,
      width: 6.4 * text.length + 8,
      height: 18,
      rx: 4,
    };
    return {
      line: element(
        'path',
        { class: 'link', d, fill: 'none', 'stroke-width': 5, ...style },
        tip(`${metadata.name}: ${healthOf(link).message}`),
      ),
      caption:
        element('rect', { ...plate, fill: PAPER, stroke: FAINT }) +
        label(middle, text, { 'font-size': 11, fill: status?.up ? INK : ALARM }),
    };
  }

  /** Where its packets go now, over a bypass if one is in use. */
  route({ spec, status }: MPLSTunnel): string[] {
    const path = pathIn(status?.booking ?? UNBOOKED, 'Active');
    const way =
      path && walk(path, ({ link }) => this.links.some((one) => one.metadata.name === link && one.status?.up));
    return [spec.ingress, ...(Array.isArray(way) ? way : (path?.steps ?? [])).map(({ nodeName }) => nodeName)];
  }

  tunnel(tunnel: MPLSTunnel, colour: string): string {
    const route = this.route(tunnel);
    const hops = route.slice(1).map((name, i) => {
      const [from, to] = [this.at(route[i] ?? ''), this.at(name)];
      const aside = 8 + 6 * this.lane(`${route[i]} ${name}`);
      const [start, neck, head] = [
        () => RADIUS,
        (length: number) => length - RADIUS - 12,
        (length: number) => length - RADIUS - 1,
      ];
      const barb = [
        between(from, to, head, aside),
        between(from, to, neck, aside - 4),
        between(from, to, neck, aside + 4),
      ];
      const dashes = tunnel.status?.established ? undefined : '3 4';
      return (
        element('line', {
          ...ends(between(from, to, start, aside), between(from, to, neck, aside)),
          stroke: colour,
          'stroke-width': 2.5,
          'stroke-dasharray': dashes,
        }) +
        element('polygon', {
          points: barb.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(' '),
          fill: colour,
        })
      );
    });
    return element(
      'g',
      { class: 'tunnel' },
      tip(`${tunnel.metadata.name}: ${healthOf(tunnel).message}`) + hops.join(''),
    );
  }

  private at(name: string): Point {
    return this.places.get(name) ?? { x: MARGIN, y: MARGIN };
  }

  private lane(key: string): number {
    const taken = this.lanes.get(key) ?? 0;
    this.lanes.set(key, taken + 1);
    return taken;
  }
}

function node([name, { x, y }]: [string, Point]): string {
  const circle = element(
    'circle',
    { cx: x, cy: y, r: RADIUS, fill: '#f6f8fa', stroke: INK, 'stroke-width': 1.5 },
    tip(name),
  );
  const fits = name.length * CHARACTER < 2 * RADIUS;
  return element(
    'g',
    { class: 'node' },
    circle + label({ x, y: fits ? y : y - RADIUS - 12 }, name.length > 22 ? `${name.slice(0, 21)}…` : name),
  );
}

/** An SVG of the links, with `tunnels` over them. There are `total` tunnels in all. */
export function draw(links: MPLSLink[], tunnels: MPLSTunnel[], total: number): string {
  const picture = new Picture(links, tunnels);
  const [right = 0, bottom = 0] = (['x', 'y'] as const).map(
    (axis) => Math.max(-MARGIN + LINE, ...[...picture.places.values()].map((place) => place[axis])) + MARGIN,
  );
  const legend = tunnels.map((tunnel, i) => {
    const { health, reason } = healthOf(tunnel);
    const text = `${tunnel.metadata.name}: ${picture.route(tunnel).join(' → ')}, ${rate(tunnel.spec.bandwidth)}, ${health === 'OK' ? health : reason}`;
    return { text, fill: COLOURS[i] };
  });
  if (total > tunnels.length) legend.push({ text: `And ${total - tunnels.length} more tunnels.`, fill: INK });
  if (links.length === 0) legend.push({ text: 'There are no MPLSLinks.', fill: INK });
  const width = Math.ceil(Math.max(right, ...legend.map(({ text }) => 2 * LINE + CHARACTER * text.length)));
  const height = Math.ceil(bottom + LINE * legend.length);
  const drawn = links.map((link) => picture.link(link));
  const parts = [
    element('rect', { width, height, fill: PAPER }),
    ...drawn.map(({ line }) => line),
    ...tunnels.map((tunnel, i) => picture.tunnel(tunnel, COLOURS[i] ?? INK)),
    ...drawn.map(({ caption }) => caption),
    ...[...picture.places].map(node),
    ...legend.map(({ text, fill }, i) =>
      label({ x: LINE, y: bottom + LINE * i }, text, { fill, 'text-anchor': 'start' }),
    ),
  ];
  const frame = { xmlns: 'http://www.w3.org/2000/svg', viewBox: `0 0 ${width} ${height}`, width, height };
  return `${element('svg', { ...frame, 'font-family': 'sans-serif', 'font-size': 13 }, `\n${parts.join('\n')}\n`)}\n`;
}
