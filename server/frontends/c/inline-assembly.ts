// Follows what inline assembly does to the interrupt flag, the ports and the C variables that it names.
import { UNSIGNED } from '../../../runtime/c/types';
import {
  binary,
  constant,
  UNKNOWN,
  variable,
  type Expression,
  type Site,
  type Variable,
} from '../../graph/graph';
import type { Comparison, Operator } from '../../graph/operators';
import { instructionsOfBytes, type Assembly } from './assembly-syntax';
import type { Builder } from './lowering/builder';
import { NOTHING_KNOWN, type Operand } from './lowering/operand';
import type { Places } from './lowering/places';
import { siteOf } from './text/token';

const REGISTER = /^(?:e?([abcd])[xl]|e?(si|di|bp|sp)|([abcd]h))$/;
const CONSTRAINT_REGISTERS: Record<string, string> = {
  a: 'eax',
  b: 'ebx',
  c: 'ecx',
  d: 'edx',
  S: 'esi',
  D: 'edi',
};
const ARITHMETIC = new Map<string, Operator>([
  ['add', '+'],
  ['sub', '-'],
  ['and', '&'],
  ['or', '|'],
  ['xor', '^'],
  ['shl', '<<'],
  ['shr', 'u>>'],
]);
const JUMPS = new Map<string, Comparison>([
  ['jz', '=='],
  ['je', '=='],
  ['jnz', '!='],
  ['jne', '!='],
  ['jb', 'u<'],
  ['jae', 'u>='],
  ['ja', 'u>'],
  ['jbe', 'u<='],
  ['jl', '<'],
  ['jge', '>='],
  ['jg', '>'],
  ['jle', '<='],
]);
/** Those that AT&T syntax may end with a size. */
const SIZED =
  /^(pushf|popf|pusha|popa|iret|ret|call|push|pop|mov|in|out|ins|outs|movs|stos|lods|add|sub|and|or|xor|shl|shr|inc|dec|cmp|test|xchg)[bwld]?$/;
/** How many pushed values are followed. The stack outlives a statement, since PUSHFD and POPFD are often in two. */
const STACK_DEPTH = 4;

interface Statement {
  intel: boolean;
  site: Site;
  /** By number and by name. */
  operands: Map<string, Operand>;
  labels: Map<string, number>;
  defined: Set<string>;
  /** What the condition flags say. */
  compared?: [Expression, Expression];
}

function numberIn(text: string): number | undefined {
  const value = /^\d[\da-f]*h$/i.test(text)
    ? parseInt(text, 16)
    : /^-?\d/.test(text)
      ? Number(text)
      : NaN;
  return Number.isInteger(value) ? value : undefined;
}

export class InlineAssembler {
  private readonly registers = new Map<string, Variable>();

  constructor(
    private readonly builder: Builder,
    private readonly places: Places,
  ) {}

  /** EAX, if any assembly has used it. */
  get result(): Expression | undefined {
    return this.registers.has('a') ? variable(this.registers.get('a')!) : undefined;
  }

  lower(assembly: Assembly, expressions: readonly Operand[], site: Site): Operand {
    const { builder, places } = this;
    const defined = new Set(
      assembly.lines.flatMap(({ text }) => /^\s*([\w.@$%=]+):/.exec(text)?.[1] ?? []),
    );
    const statement: Statement = {
      intel: assembly.syntax === 'intel',
      site,
      operands: new Map(),
      labels: new Map(),
      defined,
    };
    const slots = assembly.operands
      .slice(0, expressions.length)
      .map(({ constraint, name }, index) => {
        const register =
          /\{(\w+)\}/.exec(constraint)?.[1] ??
          CONSTRAINT_REGISTERS[/[abcdSD]/.exec(constraint)?.[0] ?? ''];
        const slot = statement.operands.get(/\d+/.exec(constraint)?.[0] ?? '') ??
          this.register(register ?? '') ?? { type: UNSIGNED, variable: builder.newTemporary() };
        statement.operands.set(String(index), slot).set(name ?? String(index), slot);
        places.write(
          slot,
          constraint.includes('=') ? UNKNOWN : places.read(expressions[index]),
          undefined,
        );
        return slot;
      });
    let prefix = '';
    for (const { text, tokens } of assembly.lines) {
      statement.site = tokens ? siteOf(...tokens) : site;
      if (/^\s*(rep|lock)\s*$/i.test(text)) prefix = `${text} `;
      else if (text.trim() !== '') {
        this.line(prefix + text, statement);
        prefix = '';
      }
    }
    slots.forEach(
      (slot, index) =>
        /[=+]/.test(assembly.operands[index].constraint) &&
        places.write(expressions[index], places.read(slot), site),
    );
    const result = this.register(assembly.result ?? '');
    return result ? { type: UNSIGNED, value: builder.hold(places.read(result)) } : NOTHING_KNOWN;
  }

  private slot(name: string): Operand {
    if (!this.registers.has(name)) this.registers.set(name, this.builder.newVariable());
    return { type: UNSIGNED, variable: this.registers.get(name)! };
  }

  private register(name: string): Operand | undefined {
    const match = REGISTER.exec(name.toLowerCase());
    return match ? this.slot(match[1] ?? match[2] ?? match[3]) : undefined;
  }

  /** Undefined for memory that is not a C variable. */
  private operand(raw: string | undefined, statement: Statement): Operand | undefined {
    const text = (raw ?? '').replace(/^\w+\s+ptr\s*/i, '').replace(/^\((%+dx)\)$/, '$1');
    const numbered = /^%[bwkhc]?(?:(\d+)|\[(\w+)\])$/.exec(text);
    if (numbered) return statement.operands.get(numbered[1] ?? numbered[2]);
    const register = this.register(text.replace(/^%+/, ''));
    if (register) return register;
    const value =
      statement.intel || text[0] === '$' ? numberIn(text.replace(/^\$/, '')) : undefined;
    if (value !== undefined) return { type: UNSIGNED, value: constant(value) };
    const [, addressOf, name] = /^(offset\s+|\$)?\[?\s*([a-z_]\w*)\s*\]?$/i.exec(text) ?? [];
    if (!name || this.register(name)) return undefined;
    const named = this.places.named(name);
    return addressOf ? { type: UNSIGNED, value: this.places.addressOf(named) } : named;
  }

  private push(value: Expression): void {
    for (let depth = STACK_DEPTH - 1; depth >= 0; depth--) {
      this.places.write(
        this.slot(`stack ${depth}`),
        depth === 0 ? value : this.places.read(this.slot(`stack ${depth - 1}`)),
        undefined,
      );
    }
  }

  private pop(): Expression {
    const top = this.builder.hold(this.places.read(this.slot('stack 0')));
    for (let depth = 0; depth < STACK_DEPTH; depth++) {
      this.places.write(
        this.slot(`stack ${depth}`),
        depth + 1 < STACK_DEPTH ? this.places.read(this.slot(`stack ${depth + 1}`)) : UNKNOWN,
        undefined,
      );
    }
    return top;
  }

  private label(name: string, { labels }: Statement): number {
    if (!labels.has(name)) labels.set(name, this.builder.newLabel());
    return labels.get(name)!;
  }

  private line(text: string, statement: Statement): void {
    const [, label, repeat, word = '', rest] =
      /^\s*(?:([\w.@$%=]+):)?\s*(?:(rep\w*|lock)\s+)?(\S+)?\s*(.*)$/is.exec(text)!;
    if (label) {
      // A numbered label may be defined again, and then `1f` means the next one.
      if (statement.labels.has(`${label} defined`)) statement.labels.delete(label);
      this.builder.enter(this.label(label, statement));
      statement.labels.set(`${label} defined`, 0);
      statement.compared = undefined;
    }
    const mnemonic = word.toLowerCase();
    const texts = rest
      .split(/,(?![^(]*\))/)
      .map((part) => part.trim())
      .filter(Boolean);
    if (mnemonic === '.intel_syntax' || mnemonic === '.att_syntax')
      statement.intel = mnemonic === '.intel_syntax';
    else if (/^(\.byte|db|_?_emit)$/.test(mnemonic)) {
      for (const text of instructionsOfBytes(texts.map((byte) => numberIn(byte) ?? NaN)))
        this.line(text, { ...statement, intel: true });
    } else if (/^\.(unknown|word|long|if|macro|rept)/.test(mnemonic)) this.giveUp(statement);
    else if (mnemonic !== '' && mnemonic[0] !== '.') {
      this.builder.current.cost++;
      const name = SIZED.exec(mnemonic)?.[1] ?? (/^mov[zs]/.test(mnemonic) ? 'mov' : mnemonic);
      if (/^(j|loop)/.test(name))
        this.jump(name, texts[0]?.replace(/^short\s+/i, '') ?? '', statement);
      else
        this.instruction(
          name,
          /^rep/i.test(repeat ?? ''),
          statement.intel ? texts : texts.reverse(),
          statement,
        );
    }
  }

  private giveUp({ site }: Statement): void {
    this.builder.emit({
      op: 'opaque',
      reason: 'This assembly cannot be followed, so the interrupt flag is not known after it.',
      site,
    });
  }

  private jump(name: string, target: string, statement: Statement): void {
    const { builder, places } = this;
    const label = target.replace(/^(\d+)[bf]$/, '$1');
    // A jump to the next instruction is a delay.
    if (/^[$.]\s*\+\s*2$/.test(target)) return;
    if (/^[$.]$/.test(target)) builder.enter(this.label(target, statement));
    else if (!statement.defined.has(label)) return this.giveUp(statement);
    if (/^\d+f$/.test(target) && statement.labels.delete(`${label} defined`))
      statement.labels.delete(label);
    const comparison = JUMPS.get(name);
    let condition =
      name === 'jmp'
        ? constant(1)
        : comparison && statement.compared
          ? binary(comparison, ...statement.compared)
          : UNKNOWN;
    if (name === 'loop') {
      condition = places.read(this.slot('c'));
      places.write(this.slot('c'), binary('-', condition, constant(1)), undefined);
    }
    const next = builder.newBlock();
    builder.branch(condition, this.label(label, statement), next, statement.site);
    builder.resume(next);
  }

  /** The destination is the first operand. */
  private instruction(
    name: string,
    repeats: boolean,
    texts: readonly string[],
    statement: Statement,
  ): void {
    const { builder, places } = this;
    const { site } = statement;
    const [first, second] = [this.operand(texts[0], statement), this.operand(texts[1], statement)];
    const read = (operand: Operand | undefined): Expression =>
      operand ? places.read(operand) : UNKNOWN;
    const write = (operand: Operand | undefined, value: Expression): void => {
      // Only a C variable has a site, so only there can saved flags be overwritten.
      const isScratch =
        operand && 'variable' in operand && [...this.registers.values()].includes(operand.variable);
      if (operand && !('value' in operand))
        places.write(operand, value, isScratch || statement.operands.size > 0 ? undefined : site);
    };
    const count = repeats ? read(this.slot('c')) : undefined;
    const operator = name === 'inc' ? '+' : name === 'dec' ? '-' : ARITHMETIC.get(name);
    if (name === 'add' && /^%*esp$/i.test(texts[0] ?? '')) {
      const bytes = read(second);
      for (
        let slot = 0;
        bytes.kind === 'constant' && slot < Math.min(bytes.value / 4, STACK_DEPTH);
        slot++
      )
        this.pop();
    } else if (operator) {
      const clears = (name === 'xor' || name === 'sub') && texts[0] === texts[1];
      const value = builder.hold(
        clears
          ? constant(0)
          : binary(operator, read(first), texts.length > 1 ? read(second) : constant(1)),
      );
      write(first, value);
      statement.compared = [value, constant(0)];
    } else if (name === 'cmp')
      statement.compared = [builder.hold(read(first)), builder.hold(read(second))];
    else if (name === 'test')
      statement.compared = [builder.hold(binary('&', read(first), read(second))), constant(0)];
    else if (name === 'cli' || name === 'sti')
      builder.emit({ op: name === 'cli' ? 'disable' : 'enable', site });
    else if (name === 'std' || name === 'cld')
      builder.emit({ op: 'direction', set: name === 'std', site });
    else if (name === 'pushf' || name === 'push')
      this.push(name === 'push' ? read(first) : { kind: 'flags' });
    else if (name === 'popf') builder.emit({ op: 'restore', value: this.pop(), site });
    else if (name === 'pop') write(first, this.pop());
    else if (name === 'mov') write(first, read(second));
    else if (name === 'iret') builder.end({ op: 'iret', site });
    else if (name === 'ret') builder.end({ op: 'return', value: read(this.slot('a')), site });
    else if (name === 'out')
      builder.emit({ op: 'port', port: read(first), value: read(second), site });
    else if (name === 'in' || name === 'ins' || name === 'outs') {
      builder.emit({
        op: 'port',
        port: read(name === 'in' ? second : this.slot('d')),
        count,
        site,
      });
      if (name === 'in') write(first, UNKNOWN);
      if (name === 'ins')
        builder.emit({
          op: 'write',
          address: read(this.slot('di')),
          bytes: UNKNOWN,
          contents: { kind: 'unknown' },
        });
    } else if (name === 'call') this.call(texts[0] ?? '', statement);
    else if (count && /^(movs|stos|lods)$/.test(name)) builder.emit({ op: 'repeat', count, site });
    else if (!/^(nop|hlt|pusha|popa|pause)$/.test(name)) {
      statement.compared = undefined;
      for (const changed of [first, name === 'xchg' ? second : undefined]) write(changed, UNKNOWN);
      // Any other instruction may have results that it does not name.
      if (texts.length < 2) for (const register of ['a', 'd']) write(this.slot(register), UNKNOWN);
    }
    if (repeats) write(this.slot('c'), UNKNOWN);
  }

  private call(text: string, statement: Statement): void {
    const { places } = this;
    const callee = this.operand(text.replace(/^\*/, ''), statement);
    const pushed = Array.from({ length: STACK_DEPTH }, (_, depth) =>
      places.read(this.slot(`stack ${depth}`)),
    );
    const [result, ...clobbers] = ['a', 'c', 'd'].map(
      (name) => (this.slot(name) as { variable: Variable }).variable,
    );
    this.builder.emit({
      op: 'call',
      target: callee ? places.read(callee) : UNKNOWN,
      arguments: pushed,
      result,
      clobbers,
      site: statement.site,
    });
    statement.compared = undefined;
  }
}
