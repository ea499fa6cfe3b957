import { stalled, Trouble } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import type { TargetBrief } from './contract.ts';
import { Holding } from './holding.ts';
import { Image } from './image.ts';
import type { Requests } from './protocol.ts';
import { publicSocket, type Site } from './unit.ts';

/** Whether the file at a target's path is ours to overwrite. One call at a time. */
export class Tenure {
  holding?: Holding;
  /** Why it is not. Only a request that names it changes that. */
  refusal?: Trouble;
  /** The stamp of a file that was found to hold data, so that it is read only once. */
  private notBlank?: string;

  constructor(
    private readonly site: Site,
    private readonly brief: Pick<TargetBrief, 'owner' | 'image'>,
  ) {}

  /** The image, if it is ours. */
  get own(): Holding | undefined {
    return this.refusal ? undefined : this.holding;
  }

  /** Finds the image, and whether it is still as we left it. `identity` is that of the one we had. */
  async inspect(identity?: string): Promise<void> {
    if (this.holding && !(await this.holding.image.isInPlace())) await this.letGo();
    const known = this.holding;
    const holding = await this.find();
    if (identity && !known) await holding?.distrustIfWrittenSince();
    if (identity && (holding?.image.identity !== identity || !holding.label))
      this.refusal = this.refuse('is gone, or has been replaced', 'Mount its disk or put it back');
    else if (await holding?.isDiverged())
      this.refusal = this.refuse('has been written to by something else, and has diverged', 'Copy out what you need');
    else if (identity) this.refusal = undefined;
    if (this.refusal) await holding?.abandon();
  }

  /** Makes it a target of the source that says hello, and returns its identity, or throws the refusal. */
  async accept(hello: Requests['hello'], identity?: string): Promise<string> {
    await this.inspect(identity);
    const refusal = (identity && this.refusal) || (await this.objection(hello));
    this.refusal = hello.overwrite ? undefined : refusal;
    if (this.refusal) throw this.refusal;
    const { holding } = this;
    if (!holding) return this.create(hello.source);
    if (refusal || holding.label?.source !== hello.source) await holding.claim(hello.source);
    return holding.image.identity;
  }

  /** Lets clients read an image that stands alone, for as long as nothing else has taken it. */
  async offerWhileUntouched(lineage: string): Promise<void> {
    const holding = await this.find();
    const untouched = (await holding?.image.label())?.lineage === lineage && !(await holding?.isDiverged());
    await (untouched ? holding?.offer() : this.letGo());
  }

  /** Writes nothing. */
  async letGo(): Promise<void> {
    const { holding } = this;
    this.holding = undefined;
    await using _ = holding?.image;
    await holding?.abandon();
  }

  private async find(): Promise<Holding | undefined> {
    const image = this.holding ? undefined : await Image.find(this.brief.image);
    if (image) this.holding = await this.hold(image);
    return this.holding;
  }

  /** Returns the new image's identity. One that cannot be labelled, as in a full pool, would be nobody's to delete. */
  private async create(source: string): Promise<string> {
    const holding = (this.holding = await this.hold(await Image.create(this.brief.image)));
    try {
      await holding.claim(source);
      return holding.image.identity;
    } catch (error) {
      await holding.image.remove().finally(() => this.letGo());
      throw error;
    }
  }

  private async hold(image: Image): Promise<Holding> {
    const { owner } = this.brief;
    const label = await image.label().catch(async (error: unknown) => {
      await image[Symbol.asyncDispose]();
      throw error;
    });
    return new Holding(this.site, image, label, { name: owner.name, socket: publicSocket(this.site.layout, owner) });
  }

  /** Why the image, if there is one, may not be overwritten by this source. */
  private async objection({ source, size }: Requests['hello']): Promise<Trouble | undefined> {
    const { holding } = this;
    if (!holding) return undefined;
    if (await holding.isDiverged()) return this.refuse('holds other data');
    if (holding.label)
      return holding.label.source === source || !holding.asOf
        ? undefined
        : this.refuse('holds a copy of another image');
    const found = await holding.image.measure();
    if (this.notBlank === found.stamp || !(await holding.image.isBlank())) {
      this.notBlank = found.stamp;
      return this.refuse('holds other data');
    }
    if (found.size === 0 || found.size >= size) return undefined;
    return this.refuse(
      `is too small: it has ${formatBytes(found.size)}, and the source ${formatBytes(size)}`,
      'Remove it',
    );
  }

  private refuse(what: string, otherwise = 'Name another target'): Trouble {
    const overwrite = "an operation of type Resync whose overwrite is the target's path";
    const message = `The target ${this.brief.image.path} ${what}. ${otherwise}, or give it up with ${overwrite}.`;
    return new Trouble(stalled('InUse', message));
  }
}
