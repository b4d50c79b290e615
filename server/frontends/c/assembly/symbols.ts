import { hasQualifier, plain, type CType } from '../../../../runtime/c/types';
import type { Register } from '../../../../runtime/x86/registers';
import { number, type Term } from '../../../../runtime/x86/terms';
import type { NamedSymbol } from '../../../../runtime/x86/text/names';
import { UNKNOWN, type Expression } from '../../../graph/graph';
import type { Operand } from '../lowering/values/operand';
import type { Places } from '../lowering/values/places';

const C_NAME = /^[a-z_]\w*(\.[a-z_]\w*)*$/i;

function itemBytes(type: CType): number | undefined {
  const bare = plain(type);
  if (bare.kind === 'array') return itemBytes(bare.element);
  if (bare.kind === 'pointer') return 4;
  return bare.kind === 'integer' || bare.kind === 'float' ? bare.size : undefined;
}

function kindOf(operand: Operand): NamedSymbol['kind'] {
  if ('value' in operand) return 'undeclared';
  return plain(operand.type).kind === 'function' ? 'code' : 'variable';
}

export function importedName(term: Term): string | undefined {
  return term.kind === 'address' && term.target.image === 'import' ? term.target.name : undefined;
}

/** The C things that one statement names. To its instructions, each is an imported address. */
export class Symbols {
  private readonly symbols = new Map<string, NamedSymbol>();
  private readonly registers = new Map<string, Register>();
  private readonly operands = new Map<string, Operand>();

  constructor(private readonly places: Places) {}

  /** Each of these three makes up a name, for an operand in a template. No C name is like it. */
  nameForPlace(operand: Operand): string {
    const name = `@${this.symbols.size}`;
    this.define(name, operand);
    return name;
  }

  nameForValue(value: Term): string {
    const name = `@${this.symbols.size}`;
    this.symbols.set(name, { kind: 'constant', value });
    return name;
  }

  nameForRegister(register: Register): string {
    const name = `r${register.variable}`;
    this.registers.set(name, register);
    return name;
  }

  register(name: string): Register | undefined {
    return this.registers.get(name);
  }

  /** A name may go on to members, as `card.state` does. */
  symbol(name: string): NamedSymbol | undefined {
    if (!this.symbols.has(name) && C_NAME.test(name)) {
      const [first, ...members] = name.split('.');
      let operand = this.places.named(first);
      for (const member of members) operand = this.places.member(operand, member);
      this.define(name, operand);
    }
    return this.symbols.get(name);
  }

  addressOf(name: string): Expression {
    const operand = this.operands.get(name);
    return operand ? this.places.addressOf(operand) : UNKNOWN;
  }

  isVolatile(name: string): boolean {
    const operand = this.operands.get(name);
    return operand !== undefined && hasQualifier(operand.type, 'volatile');
  }

  private define(name: string, operand: Operand): void {
    if ('value' in operand && operand.value.kind === 'constant') {
      this.symbols.set(name, { kind: 'constant', value: number(operand.value.value) });
      return;
    }
    const value: Term = { kind: 'address', target: { image: 'import', name, offset: 0 } };
    this.symbols.set(name, { kind: kindOf(operand), value, bytes: itemBytes(operand.type) });
    this.operands.set(name, operand);
  }
}
