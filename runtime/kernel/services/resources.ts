import { Protection } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import { CALLER_FIELDS, type Origin } from '../core/origin';
import type { Screen } from '../core/screen';
import type { Tag } from '../core/tags';

const AllocationFaults = defineRecord({ attempts: 'f64', skip: 'f64', failures: 'f64' });

/** What all resources have in common: FAULT ALLOC can deny them, and each knows who took it. */
export class Resources {
  private readonly faults: Instance<typeof AllocationFaults>;

  constructor(
    arena: Arena,
    private readonly memory: GuestMemory,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly screen: Screen,
  ) {
    this.faults = AllocationFaults.create(arena);
  }

  /** How often drivers have asked for a resource. */
  get attempts(): number {
    return this.faults.attempts;
  }

  /** Lets `skip` more attempts succeed, and then makes `failures` of them fail. */
  injectFailures(failures: number, skip = 0): void {
    this.faults.failures = failures;
    this.faults.skip = skip;
  }

  /** Counts one attempt to take a resource, and says whether it is to fail. */
  mustFail(): boolean {
    const { faults } = this;
    faults.attempts++;
    if (faults.failures === 0) return false;
    if (faults.skip > 0) {
      faults.skip--;
      return false;
    }
    faults.failures--;
    this.screen.notice(`Fault injected: ${this.activations.routineName} fails.`);
    return true;
  }

  /** One attempt to take the resource that `create` makes, for the routine call under way. */
  take<Resource extends Origin>(
    tag: Pick<Tag, 'slot' | 'owner'>,
    create: () => Resource | undefined,
  ): Resource | undefined {
    if (this.mustFail()) return undefined;
    const resource = create();
    if (resource) this.recordOrigin(resource, tag);
    return resource;
  }

  /** Notes the routine call that is under way as the origin. */
  recordOrigin(origin: Origin, tag: Pick<Tag, 'slot' | 'owner'> | undefined): void {
    const activation = this.activations.running;
    origin.owner = tag?.owner ?? activation.module;
    origin.tag = tag?.slot ?? 0;
    origin.takenBy = activation.serial;
    origin.entry = activation.entry;
    origin.address = activation.lastInstruction;
    this.recordCallers(origin, activation.stackEnd);
  }

  /** They are known as far as the code keeps frame pointers. */
  private recordCallers(origin: Origin, stackEnd: number): void {
    const { memory } = this;
    let { esp: lowest, ebp: frame } = this.cpus.current.registers;
    for (const field of CALLER_FIELDS) {
      if (frame < lowest || frame + 4 >= stackEnd) return;
      const returnAddress = memory.view.getUint32(frame + 4, true);
      if (memory.protectionAt(returnAddress) !== Protection.Code) return;
      origin[field] = returnAddress;
      lowest = frame + 8;
      frame = memory.view.getUint32(frame, true);
    }
  }
}
