import {
  variable,
  type Block,
  type Expression,
  type Instruction,
  type Site,
  type Terminator,
  type Variable,
} from '../../../graph/graph';

const STOP: Terminator = { op: 'stop' };

function emptyBlock(): Block {
  return { instructions: [], end: STOP, cost: 0 };
}

/** A point to go on from later. */
export interface Position {
  block: Block;
  isDetached: boolean;
}

/** Collects the blocks of one function. Code after a jump goes to a block that nothing reaches. */
export class Builder {
  readonly blocks: Block[] = [];
  variableCount = 0;
  current = this.blocks[this.newBlock()];
  /** Each statement uses the same temporaries again, which keeps the analysis's states small. */
  temporariesInUse = 0;
  private readonly temporaries: Variable[] = [];
  private readonly labels = new Set<number>();
  /** `current` follows a jump, and is not among the blocks. */
  private isDetached = false;

  newBlock(): number {
    return this.blocks.push(emptyBlock()) - 1;
  }

  /**
   * A block that may be jumped back to. It is never skipped, so that loops stay apart and every
   * chain of jumps ends.
   */
  newLabel(): number {
    const block = this.newBlock();
    this.labels.add(block);
    return block;
  }

  newVariable(): Variable {
    return this.variableCount++;
  }

  newTemporary(): Variable {
    if (this.temporariesInUse === this.temporaries.length)
      this.temporaries.push(this.newVariable());
    return this.temporaries[this.temporariesInUse++];
  }

  /** Evaluates the expression now, so that later side effects do not change it. */
  hold(value: Expression): Expression {
    if (value.kind === 'constant') return value;
    const slot = this.newTemporary();
    this.emit({ op: 'assign', variable: slot, value });
    return variable(slot);
  }

  /** Makes an expression cheap to use twice. Without this, a chain of them doubles at each link. */
  share(value: Expression): Expression {
    return value.kind === 'variable' || value.kind === 'unknown' ? value : this.hold(value);
  }

  emit(instruction: Instruction): void {
    // A call that nothing reaches is kept, since its name must still be imported.
    if (this.isDetached) this.resume(this.newBlock());
    this.current.instructions.push(instruction);
  }

  /** Ends the current block, and goes on in `next`. */
  end(terminator: Terminator, next?: number): void {
    this.current.end = terminator;
    if (next === undefined) this.detach();
    else this.resume(next);
  }

  resume(block: number): void {
    this.current = this.blocks[block];
    this.isDetached = false;
  }

  /** Falls through into a block. */
  enter(target: number): void {
    this.end({ op: 'jump', target }, target);
  }

  branch(condition: Expression, whenTrue: number, whenFalse: number, site: Site): void {
    if (condition.kind === 'constant')
      this.end({ op: 'jump', target: condition.value === 0 ? whenFalse : whenTrue, site });
    else this.end({ op: 'branch', condition, whenTrue, whenFalse, site });
  }

  /** Leaves the current block open. */
  suspend(): Position {
    const position = { block: this.current, isDetached: this.isDetached };
    this.detach();
    return position;
  }

  returnTo({ block, isDetached }: Position): void {
    this.current = block;
    this.isDetached = isDetached;
  }

  /** Lowers code that never runs, but is compiled. */
  unreached<Result>(lower: () => Result): Result {
    const position = this.suspend();
    const result = lower();
    this.returnTo(position);
    return result;
  }

  /** Lowers code only for its type, as in `sizeof`, and leaves none of it behind. */
  unevaluated<Result>(lower: () => Result): Result {
    const { blocks } = this;
    const firstNew = blocks.length;
    const result = this.unreached(lower);
    for (let index = firstNew; index < blocks.length; index++) blocks[index] = emptyBlock();
    return result;
  }

  /** Gives the blocks in lists of their exact lengths, since they are kept for long. */
  finish(): Block[] {
    this.skipEmptyBlocks();
    for (const block of this.blocks) block.instructions = block.instructions.slice();
    return this.blocks.slice();
  }

  /** Sends each jump straight past the blocks that only jump on, which are a third of all. */
  private skipEmptyBlocks(): void {
    for (const { end } of this.blocks) {
      if (end.op === 'jump') end.target = this.pastEmptyBlocks(end.target);
      else if (end.op === 'switch') end.otherwise = this.pastEmptyBlocks(end.otherwise);
      else if (end.op === 'branch') {
        end.whenTrue = this.pastEmptyBlocks(end.whenTrue);
        end.whenFalse = this.pastEmptyBlocks(end.whenFalse);
      }
    }
  }

  private pastEmptyBlocks(first: number): number {
    let target = first;
    while (!this.labels.has(target)) {
      const { instructions, end, cost } = this.blocks[target];
      if (end.op !== 'jump' || end.site || instructions.length > 0 || cost > 0) break;
      // The way out of an inner loop must not become the way round an outer one, or its time would
      // be lost.
      if (this.labels.has(end.target)) break;
      target = end.target;
    }
    return target;
  }

  private detach(): void {
    this.current = emptyBlock();
    this.isDetached = true;
  }
}
