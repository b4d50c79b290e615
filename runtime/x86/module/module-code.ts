import type { NlmModule } from '../../formats/nlm/module';
import { findRoutine } from '../../spec/routines';
import { decode } from '../decoder';
import { branchTarget, isCall, isInvalid, type Form, type Instruction } from '../instruction';
import type { Operation } from '../operation';
import { describeDecoded, type Relocated } from '../semantics/decoded';
import { NEXT } from '../semantics/describe';
import { push } from '../semantics/stack';
import { partsOf, UNKNOWN_TERM, type Target, type Term } from '../terms';
import { KnownEncodings } from './known-encodings';
import { Relocations } from './relocations';

/** Unoptimised code loads from a jump table at most this many bytes before it jumps. */
const TABLE_LOAD_DISTANCE = 16;
const NO_INSTRUCTION: Form<Term> = {
  name: 'Truncated',
  operands: [],
  operandSize: 4,
  addressSize: 4,
  condition: -1,
  repeat: 'none',
};

/** Where a direct call, jump or branch goes. */
export function directTarget({ flow }: Operation): Target | undefined {
  return 'target' in flow && flow.target.kind === 'address' ? flow.target.target : undefined;
}

/** The offset that a direct call, jump or branch goes to, if that is in the module's own code. */
export function localTarget(operation: Operation): number | undefined {
  const target = directTarget(operation);
  return target?.image === 'code' ? target.offset : undefined;
}

/** The relocated address that is part of a term. */
export function addressIn(term: Term): Target | undefined {
  if (term.kind === 'address') return term.target;
  for (const part of partsOf(term)) {
    const target = addressIn(part);
    if (target) return target;
  }
  return undefined;
}

/** A module's code image, decoded on demand, with its relocations as symbolic addresses. */
export class ModuleCode {
  readonly relocations: Relocations;
  readonly bytes: Uint8Array;
  private readonly operations = new Map<number, Operation>();
  private readonly encodings: KnownEncodings;

  constructor(module: NlmModule) {
    this.bytes = module.code;
    this.relocations = new Relocations(module);
    this.encodings = new KnownEncodings(module.code);
  }

  contains(offset: number): boolean {
    return offset >= 0 && offset < this.bytes.length;
  }

  /** Always the same object for an offset. String instructions are described as going up. */
  at(offset: number): Operation {
    let operation = this.operations.get(offset);
    if (!operation) {
      operation = this.contains(offset) ? this.read(offset) : this.outside();
      this.operations.set(offset, operation);
    }
    return operation;
  }

  /** The offsets of the relocated words that lie between `start` and `end`. */
  relocatedWords(start: number, end: number): number[] {
    const words: number[] = [];
    for (let word = start; word + 4 <= end; word++)
      if (this.relocations.targets.code.has(word)) words.push(word);
    return words;
  }

  /** Where an indirect jump can go, if it goes through a table. */
  jumpTableOf({ offset, end, flow }: Operation): number[] {
    if (flow.kind !== 'jump') return [];
    const { target } = flow;
    let table: Target | undefined;
    if (target.kind === 'memory' && target.address.kind === 'binary') table = addressIn(target);
    if (target.kind === 'register') {
      const word = this.relocatedWords(offset - TABLE_LOAD_DISTANCE, end).at(-1);
      table = word === undefined ? undefined : this.relocations.targets.code.get(word);
    }
    return table ? this.relocations.codeTableAt(table, 4) : [];
  }

  /** Where control can go next without leaving the function, judged by the instruction alone. */
  successorsOf(operation: Operation): number[] {
    const { flow, form, end } = operation;
    const successors: number[] = [];
    if (flow.kind === 'next' || flow.kind === 'branch') successors.push(end);
    else if (isCall(form) && !callsNoReturn(operation)) successors.push(end);
    if (flow.kind === 'jump' || flow.kind === 'branch') {
      const target = localTarget(operation);
      successors.push(...(target === undefined ? this.jumpTableOf(operation) : [target]));
    }
    return successors.filter((offset) => this.contains(offset));
  }

  private outside(): Operation {
    return {
      offset: Math.max(0, this.bytes.length - 1),
      end: this.bytes.length,
      form: NO_INSTRUCTION,
      steps: [],
      flow: { kind: 'stop', reason: 'Control runs past the end of the code' },
    };
  }

  private read(offset: number): Operation {
    const known = this.encodings.at(offset);
    if (known && this.relocatedWords(offset, known.end).length === 0) return known;

    const instruction = decode(this.bytes.subarray(offset), offset);
    const relocated = this.relocatedIn(instruction);
    const { form, steps, flow } = describeDecoded(instruction, 'up', relocated);
    const end = isInvalid(form) ? offset + 1 : instruction.next;
    const operation = { offset, end, form, steps, flow };
    if (this.onlyReadsAddress(operation))
      return {
        offset,
        end,
        form: { ...form, name: 'Push' },
        steps: push(UNKNOWN_TERM, 4),
        flow: NEXT,
      };

    const hasAddress = relocated.displacement ?? relocated.immediate ?? branchTarget(instruction);
    if (hasAddress === undefined && !isInvalid(form)) this.encodings.add(operation);
    return operation;
  }

  /** An immediate operand comes last in an instruction, after any displacement. */
  private relocatedIn({ address, next, operands }: Instruction): Relocated {
    const hasImmediate = operands.some(({ kind, size }) => kind === 'immediate' && size === 4);
    const relocated: Relocated = {};
    for (const word of this.relocatedWords(address + 1, next)) {
      const term: Term = { kind: 'address', target: this.relocations.targets.code.get(word)! };
      if (hasImmediate && word === next - 4) relocated.immediate = term;
      else relocated.displacement = term;
    }
    return relocated;
  }

  /** A call of the next instruction, which pops the return address, is how code reads EIP. */
  private onlyReadsAddress(operation: Operation): boolean {
    const { flow, end } = operation;
    if (flow.kind !== 'call' || localTarget(operation) !== end || !this.contains(end)) return false;
    return decode(this.bytes.subarray(end), end).name === 'Pop';
  }
}

function callsNoReturn(operation: Operation): boolean {
  const target = directTarget(operation);
  return target?.image === 'import' && findRoutine(target.name)?.noReturn === true;
}
