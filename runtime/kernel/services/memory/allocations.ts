import type { RoutineName } from '../../../spec/routines';
import { LONGEST_ALLOCATION_TIME } from '../../../spec/timing';
import { hex, plural } from '../../../support/format';
import type { Activations } from '../../core/activations';
import type { Cpus } from '../../core/cpus';
import type { Findings } from '../../core/findings';
import type { Block, BlockPurpose, Heap } from '../../core/memory/heap';
import type { Holding, OriginFilter, ResourceKeeper } from '../../core/origin';
import type { Tag } from '../../core/tags';
import type { Resources } from '../resources';

/** The kinds of block that a driver allocates, and the routine that frees each. */
const FREE_ROUTINES = {
  memory: 'Free',
  'semi-permanent memory': 'FreeSemiPermMemory',
  'buffer below 16 MB': 'FreeBufferBelow16Meg',
} satisfies Partial<Record<BlockPurpose, RoutineName>>;
export type DriverPurpose = keyof typeof FREE_ROUTINES;

/** Fresh memory holds this, so that a driver which takes it for zeroed fails at once. */
const UNINITIALIZED = 0xcd;

/** The blocks of the heap that drivers have allocated. */
export class Allocations implements ResourceKeeper {
  constructor(
    private readonly heap: Heap,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly resources: Resources,
    private readonly findings: Findings,
  ) {}

  /** The address of a block that ends below `limit`, or 0. */
  allocate(size: number, purpose: DriverPurpose, tag: Tag, limit?: number): number {
    const block = this.resources.take(tag, () =>
      this.heap.allocate(size, purpose, UNINITIALIZED, limit),
    );
    if (!block) return 0;
    this.cpus.spend(Math.min(size, LONGEST_ALLOCATION_TIME));
    return block.start;
  }

  free(address: number): void {
    const block = this.heap.startingAt(address);
    if (block && isHeldByDriver(block)) return this.heap.free(block);
    const routine = this.activations.routineName;
    this.findings.report(
      'bad-memory-access',
      () => `${routine} is given ${hex(address, 8)}, which ${whyNotFreeable(address, block)}.`,
      {},
      'Free each block once, by the address that it came with.',
    );
  }

  holdings(matches: OriginFilter): Holding[] {
    const blocks = this.heap.blocks.filter(matches).filter(isHeldByDriver);
    return blocks.map((block) => ({
      origin: block,
      description: `block of ${plural(block.size, 'byte')}`,
      releasedBy: FREE_ROUTINES[block.purpose],
      release: () => this.heap.free(block),
    }));
  }
}

function isHeldByDriver(block: Block): block is Block & { purpose: DriverPurpose } {
  return !block.freed && block.purpose in FREE_ROUTINES;
}

function whyNotFreeable(address: number, block: Block | undefined): string {
  if (block?.freed) return 'is already free';
  return address === 0 ? 'is null' : 'is not the start of a block that the driver allocated';
}
