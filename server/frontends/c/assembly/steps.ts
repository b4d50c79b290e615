// Turns the steps of a statement's instructions into the graph's.
import type { BlockWrite, SetStep, Step } from '../../../../runtime/x86/operation';
import { CONDITIONS, ESP, isCondition } from '../../../../runtime/x86/registers';
import { mentions, type Halves, type Memory, type Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import { stackOffsetOf } from '../../../../runtime/x86/tracing/values';
import {
  binary,
  UNKNOWN,
  type Expression,
  type Instruction,
  type Site,
} from '../../../graph/graph';
import type { Builder } from '../lowering/builder';
import { plus } from '../lowering/values/words';
import type { RegisterFile } from './register-file';
import type { AssemblyStack } from './stack';
import { importedName, type Symbols } from './symbols';

export class StepLowering {
  constructor(
    private readonly builder: Builder,
    private readonly registers: RegisterFile,
    private readonly stack: AssemblyStack,
    private readonly symbols: Symbols,
  ) {}

  value(term: Term, frame: Frame): Expression {
    switch (term.kind) {
      case 'constant':
      case 'flags':
        return term;
      case 'address':
        return this.symbols.addressOf(importedName(term) ?? '');
      case 'register':
        return this.registers.read(term);
      case 'memory':
        return this.load(term, frame);
      case 'unknown':
        // An address among its parts must stay in sight.
        return (term.from ?? []).reduce((sum, part) => plus(sum, this.value(part, frame)), UNKNOWN);
      case 'binary':
        return binary(term.operator, this.value(term.left, frame), this.value(term.right, frame));
      case 'wide':
        return {
          ...term,
          left: this.halves(term.left, frame),
          right: this.halves(term.right, frame),
        };
    }
  }

  lower(step: Step, frame: Frame, site: Site): void {
    if (step.op === 'set') return this.set(step, frame, site);
    this.builder.emit(this.instructionOf(step, frame, site));
    if (step.op === 'write') this.registers.forgetComparisons();
  }

  private instructionOf(step: Exclude<Step, SetStep>, frame: Frame, site: Site): Instruction {
    const value = (term: Term): Expression => this.value(term, frame);
    switch (step.op) {
      case 'write':
        return this.blockWrite(step, frame, site);
      case 'restore':
        return { op: 'restore', value: value(step.value), site };
      case 'repeat':
        return { op: 'repeat', count: value(step.count), site };
      case 'port': {
        const written = step.value && value(step.value);
        const count = step.count && value(step.count);
        return { op: 'port', port: value(step.port), value: written, count, site };
      }
      default:
        return { ...step, site };
    }
  }

  private halves({ low, high }: Halves, frame: Frame): { low: Expression; high: Expression } {
    return { low: this.value(low, frame), high: this.value(high, frame) };
  }

  private load({ address, size }: Memory, frame: Frame): Expression {
    const offset = stackOffsetOf(frame.evaluate(address));
    if (offset !== undefined) return this.stack.read(offset, size);
    const volatile = this.symbols.isVolatile(importedName(address) ?? '');
    return { kind: 'load', address: this.value(address, frame), bytes: size, volatile };
  }

  private set({ target, value: term }: SetStep, frame: Frame, site: Site): void {
    if (target.kind === 'memory') return this.store(target, this.value(term, frame), frame, site);
    if (!this.registers.has(target)) return;
    const value = this.value(term, frame);
    this.registers.write(target, value);
    const isComparison = isCondition(target) && !CONDITIONS.some((flag) => mentions(term, flag));
    if (isComparison && value.kind !== 'unknown') this.registers.noteComparison(target, value);
  }

  private store({ address, size }: Memory, value: Expression, frame: Frame, site: Site): void {
    const offset = stackOffsetOf(frame.evaluate(address));
    if (offset !== undefined) this.stack.write(offset, size, value);
    else if (mentions(address, ESP)) this.stack.forget();
    else
      this.builder.emit({
        op: 'store',
        address: this.value(address, frame),
        bytes: size,
        value,
        site,
      });
    this.registers.forgetComparisons();
  }

  private blockWrite(
    { address, bytes, contents }: BlockWrite,
    frame: Frame,
    site: Site,
  ): Instruction {
    const value = (term: Term): Expression => this.value(term, frame);
    const write = { op: 'write', address: value(address), bytes: value(bytes), site } as const;
    if (contents.kind === 'copy')
      return { ...write, contents: { kind: 'copy', from: value(contents.from) } };
    if (contents.kind === 'fill')
      return { ...write, contents: { ...contents, value: value(contents.value) } };
    return { ...write, contents };
  }
}
