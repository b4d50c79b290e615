import { fold } from '../../graph/operators';
import {
  binary,
  constant,
  type Block,
  type Expression,
  type Instruction,
  type Operator,
  type Site,
  type Terminator,
  type Variable,
} from '../../graph/graph';

export function variable(slot: Variable): Expression {
  return { kind: 'variable', variable: slot };
}

/** Like `binary`, but it works out constants at once. */
export function operation(operator: Operator, left: Expression, right: Expression): Expression {
  const value =
    left.kind === 'constant' && right.kind === 'constant'
      ? fold(operator, left.value, right.value)
      : undefined;
  return value === undefined ? binary(operator, left, right) : constant(value);
}

const STOP: Terminator = { op: 'stop' };

/** Collects the blocks of one function. Code after a jump goes to a block that nothing reaches. */
export class Builder {
  readonly blocks: Block[] = [];
  variableCount = 0;
  current = this.blocks[this.newBlock()];
  /** A statement's temporaries are used again by the next, which keeps the analysis's states small. */
  temporariesInUse = 0;
  private readonly temporaries: Variable[] = [];
  private readonly labels = new Set<number>();
  private isDetached = false;

  newBlock(): number {
    return this.blocks.push({ instructions: [], end: STOP, cost: 0 }) - 1;
  }

  /** A block that may be jumped back to. It is never skipped, so that loops stay apart and every chain of jumps ends. */
  newLabel(): number {
    const block = this.newBlock();
    this.labels.add(block);
    return block;
  }

  newVariable(): Variable {
    return this.variableCount++;
  }

  newTemporary(): Variable {
    return (this.temporaries[this.temporariesInUse++] ??= this.newVariable());
  }

  /** Evaluates the expression now, so that later side effects do not change it. */
  hold(value: Expression): Expression {
    if (value.kind === 'constant') return value;
    const slot = this.newTemporary();
    this.emit({ op: 'assign', variable: slot, value });
    return variable(slot);
  }

  emit(instruction: Instruction): void {
    // A call that nothing reaches is kept, since its name must still be imported.
    if (this.isDetached) this.resume(this.newBlock());
    this.current.instructions.push(instruction);
  }

  /** Ends the current block, and goes on in `next`. */
  end(terminator: Terminator, next?: number): void {
    this.current.end = terminator;
    this.isDetached = true;
    if (next === undefined) this.current = { instructions: [], end: STOP, cost: 0 };
    else this.resume(next);
  }

  resume(block: number): void {
    this.current = this.blocks[block];
    this.isDetached = false;
  }

  /** Sends each jump straight past the blocks that only jump on, which are a third of all. */
  skipEmptyBlocks(): void {
    const past = (target: number): number => {
      for (let block = this.blocks[target]; !this.labels.has(target); block = this.blocks[target]) {
        if (
          block.end.op !== 'jump' ||
          block.end.site ||
          block.instructions.length > 0 ||
          block.cost > 0
        )
          break;
        // The way out of an inner loop must not become the way round an outer one, or its time would be lost.
        if (this.labels.has(block.end.target)) break;
        target = block.end.target;
      }
      return target;
    };
    this.blocks.forEach(({ end }) => {
      if (end.op === 'jump') end.target = past(end.target);
      else if (end.op === 'switch') end.otherwise = past(end.otherwise);
      else if (end.op === 'branch') {
        end.whenTrue = past(end.whenTrue);
        end.whenFalse = past(end.whenFalse);
      }
    });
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
}
