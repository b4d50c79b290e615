import { nameOf, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Findings } from '../core/findings';
import type { Module } from '../core/modules';
import type { Holding, OriginFilter, ResourceKeeper } from '../core/origin';
import type { Screen } from '../core/screen';
import type { Tags } from '../core/tags';

/** What a resource outlives, and where the driver should have released it. */
interface Occasion {
  event: string;
  remedy: string;
}

const UNLOAD: Occasion = { event: 'the unload', remedy: 'in Unload' };
const FAILED_LOAD: Occasion = {
  event: 'the failed load',
  remedy: 'before Initialize returns its error',
};

/** Reports and takes back what a module has left. */
export class LeakAudit {
  /** `keepers` are in an order in which their resources can be released. */
  constructor(
    private readonly keepers: readonly ResourceKeeper[],
    private readonly tags: Tags,
    private readonly activations: Activations,
    private readonly findings: Findings,
    private readonly screen: Screen,
  ) {}

  holdings(matches: OriginFilter): Holding[] {
    return this.keepers.flatMap((keeper) => keeper.holdings(matches));
  }

  afterUnload(module: Module): void {
    this.auditWholeModule(module, UNLOAD);
  }

  /** If earlier loads of the module stay, only what the failed call itself took is a leak. */
  afterFailedLoad(module: Module, failedCall: Activation['serial']): void {
    if (module.loads === 0) return this.auditWholeModule(module, FAILED_LOAD);
    const leaks = this.holdings(
      ({ owner, takenBy }) => owner === module.slot && takenBy === failedCall,
    );
    for (const leak of leaks) this.takeBack(leak, FAILED_LOAD);
    this.announce(leaks.length);
  }

  private auditWholeModule(module: Module, occasion: Occasion): void {
    const leaks = this.holdings(({ owner }) => owner === module.slot);
    for (const leak of leaks) this.takeBack(leak, occasion);
    const sleepers = this.activations.table.filter((process) => process.module === module.slot);
    for (const process of sleepers) this.endSleeper(process, occasion);
    this.announce(leaks.length + sleepers.length);
  }

  private takeBack(leak: Holding, { event, remedy }: Occasion): void {
    const { origin, description, releasedBy } = leak;
    const tag = this.tags.get(origin.tag);
    const tagged = tag ? `, tagged "${tag.description}",` : '';
    this.findings.report(
      'resource-leak',
      () => `The ${description}${tagged} outlives ${event}.`,
      { origin },
      `Release it with ${releasedBy} ${remedy}.`,
    );
    leak.release();
  }

  private endSleeper(process: Activation, { event }: Occasion): void {
    this.findings.report(
      'resource-leak',
      () => `${nameOf(process)} is still asleep here after ${event}.`,
      { address: this.activations.placeOf(process), entry: process.entry },
      'Make Unload wait until the routine has returned.',
    );
    this.activations.destroy(process);
  }

  private announce(count: number): void {
    if (count > 0) this.screen.line(`Module did not release ${count} resources.`);
  }
}
