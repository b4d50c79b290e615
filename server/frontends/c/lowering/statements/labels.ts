import { constant, type Expression, type Site, type Switch } from '../../../../graph/graph';
import { BlockNames } from '../../scope/block-names';
import type { Builder } from '../builder';

/** The labels of one function, each of which is a block. */
export class Labels {
  private readonly ofFunction = new Map<string, number>();
  /** Those that GNU's `__label__` declares. */
  private readonly local = new BlockNames<number>();
  private readonly addressTaken = new Set<number>();
  private readonly computedJumps: Switch[] = [];

  constructor(private readonly builder: Builder) {}

  enterBlock(): void {
    this.local.enter();
  }

  leaveBlock(): void {
    this.local.leave();
  }

  declareLocal(name: string): void {
    this.local.set(name, this.builder.newLabel());
  }

  blockOf(name: string): number {
    const known = this.local.get(name) ?? this.ofFunction.get(name);
    if (known !== undefined) return known;
    const block = this.builder.newLabel();
    this.ofFunction.set(name, block);
    return block;
  }

  /** A label's address is the number of its block, which is never 0. */
  addressOf(name: string): Expression {
    const block = this.blockOf(name);
    this.addressTaken.add(block);
    return constant(block);
  }

  /** `goto *address`. Its targets are filled in by `finish`. */
  jumpTo(address: Expression, site: Site): void {
    const nowhere = this.builder.newBlock();
    const jump: Switch = { op: 'switch', value: address, cases: [], otherwise: nowhere, site };
    this.computedJumps.push(jump);
    this.builder.end(jump);
  }

  finish(): void {
    const cases = [...this.addressTaken].map((block) => ({ value: block, target: block }));
    for (const jump of this.computedJumps) jump.cases = cases;
  }
}
