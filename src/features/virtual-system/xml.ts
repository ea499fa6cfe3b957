import { XMLParser } from 'fast-xml-parser';
import { invalid } from '../../cim/job.ts';

type Parsed = Record<string, unknown>;

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  processEntities: false,
  ignorePiTags: true,
  cdataPropName: '#cdata',
});

const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };
/** Parsing holds up the whole agent. */
const MOST_TAGS = 20_000;
const NAME = /^[A-Za-z_][-\w.:]*$/;

function unescape(text: string): string {
  return text.replace(/&(#x[\da-f]{1,5}|#\d{1,6}|[a-z]+);/gi, (whole, name: string) =>
    name.startsWith('#') ? String.fromCodePoint(Number(name.replace('#', '0'))) : (ENTITIES[name] ?? whole),
  );
}

function escape(text: string): string {
  return text.replace(/[<>&"'\n\r\t]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An XML element. Text is written out escaped, so what libvirt reads is exactly the tree that we checked. */
export class Element {
  constructor(
    readonly name: string,
    public attributes: Record<string, string | undefined> = {},
    public children: Element[] = [],
    public text = '',
  ) {}

  /** @param file What to call it if it is wrong. */
  static parse(xml: string, file: string): Element {
    try {
      if (/<!(DOCTYPE|ENTITY)/i.test(xml)) throw new Error('it has a DOCTYPE');
      if (xml.split('<', MOST_TAGS + 1).length > MOST_TAGS) throw new Error(`it has over ${MOST_TAGS} tags`);
      const [root] = build(parser.parse(xml.replace(/^\uFEFF/, ''), true) as Parsed[]);
      if (!root) throw new Error('it is empty');
      return root;
    } catch (error) {
      throw invalid(`${file} is not XML that can be read: ${(error as Error).message.slice(0, 200)}.`);
    }
  }

  static leaf(name: string, text: string | number, attributes: Element['attributes'] = {}): Element {
    return new Element(name, attributes, [], `${text}`);
  }

  /** The elements at a path of names. */
  all(...path: string[]): Element[] {
    return path.reduce<Element[]>(
      (found, name) => found.flatMap(({ children }) => children.filter((one) => one.name === name)),
      [this],
    );
  }

  one(...path: string[]): Element | undefined {
    return this.all(...path)[0];
  }

  *descendants(): Generator<Element> {
    yield this;
    for (const child of this.children) yield* child.descendants();
  }

  remove(...names: string[]): void {
    this.children = this.children.filter(({ name }) => !names.includes(name));
  }

  /** Puts `child` in the place of all of its name. */
  put(child: Element): void {
    const at = this.children.findIndex(({ name }) => name === child.name);
    this.remove(child.name);
    this.children.splice(at < 0 ? this.children.length : at, 0, child);
  }

  toString(indent = ''): string {
    const attributes = Object.entries(this.attributes).map(([name, value]) =>
      value === undefined ? '' : ` ${name}="${escape(value)}"`,
    );
    const inside =
      this.children.length > 0
        ? `\n${this.children.map((child) => child.toString(`${indent}  `)).join('')}${indent}`
        : escape(this.text);
    return `${indent}<${this.name}${attributes.join('')}${inside ? `>${inside}</${this.name}>` : '/>'}\n`;
  }
}

function textOf(nodes: Parsed[]): string {
  const plain = (node: Parsed): string => (node['#text'] as string | undefined) ?? '';
  return nodes
    .map((node) => (node['#cdata'] ? (node['#cdata'] as Parsed[]).map(plain).join('') : unescape(plain(node))))
    .join('');
}

function build(nodes: Parsed[]): Element[] {
  return nodes.flatMap(({ ':@': given = {}, ...node }) => {
    const [name = '#', inside] = Object.entries(node)[0] ?? [];
    if (name.startsWith('#')) return [];
    const attributes = Object.entries(given as Record<string, string>).map(
      ([key, value]) => [key, unescape(value)] as const,
    );
    if (![name, ...attributes.map(([key]) => key)].every((one) => NAME.test(one)))
      throw new Error('it has a name that XML does not allow');
    return new Element(name, Object.fromEntries(attributes), build(inside as Parsed[]), textOf(inside as Parsed[]));
  });
}
