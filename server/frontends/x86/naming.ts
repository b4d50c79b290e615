import { lastAtOrBefore } from '../../../runtime/formats/code-range';
import type { ModuleSymbol } from '../../../runtime/formats/nlm/module';
import { binary, constant, privateSymbol, type Expression } from '../../graph/graph';
import type { Target } from '../../../runtime/x86/terms';

/** The analysis knows a field by its offset, so the start of an image must not look like the fields of a structure. */
const IMAGE_START = 0x100_0000;

export function plus(base: Expression, offset: number): Expression {
  return offset === 0 ? base : binary('+', base, constant(offset));
}

/** Gives the addresses of one module the symbols under which other units know them. */
export class Naming {
  private readonly exportedData: ModuleSymbol[];
  /** What to add to an offset from each symbol of data, to have one into the image. */
  private readonly dataSymbols: Map<string, number>;
  private readonly exportedFunctions: Map<number, ModuleSymbol[]>;

  constructor(
    private readonly unitName: string,
    exports: readonly ModuleSymbol[],
    private readonly isFunction: (offset: number) => boolean,
    readonly nameOfFunction: (entry: number) => string,
  ) {
    this.exportedData = exports
      .filter(({ image }) => image === 'data')
      .sort((first, second) => first.offset - second.offset);
    this.dataSymbols = new Map(this.exportedData.map(({ name, offset }) => [name, offset]));
    this.dataSymbols.set(privateSymbol('data', unitName), -IMAGE_START);
    this.exportedFunctions = new Map();
    for (const symbol of exports) {
      if (symbol.image === 'code')
        this.exportedFunctions.set(symbol.offset, [
          ...(this.exportedFunctions.get(symbol.offset) ?? []),
          symbol,
        ]);
    }
  }

  isExported(entry: number): boolean {
    return this.exportedFunctions.has(entry);
  }

  /** More than one where several global labels stand together. */
  symbolsOfFunction(entry: number): string[] {
    return (
      this.exportedFunctions.get(entry)?.map(({ name }) => name) ?? [
        privateSymbol(this.nameOfFunction(entry), `${this.unitName}+${entry}`),
      ]
    );
  }

  /** The reverse of `addressOf`, for data. */
  dataOffsetOf(address: Expression): number | undefined {
    if (address.kind === 'symbol') return this.dataSymbols.get(address.name);
    if (address.kind !== 'binary' || address.operator !== '+' || address.left.kind !== 'symbol')
      return undefined;
    const start = this.dataSymbols.get(address.left.name);
    return start !== undefined && address.right.kind === 'constant'
      ? start + address.right.value
      : undefined;
  }

  /** Private labels are ignored, since assembly often puts one in the middle of a structure. */
  addressOf(target: Target): Expression {
    const symbol = (name: string, offset: number): Expression =>
      plus({ kind: 'symbol', name }, offset);
    if (target.image === 'import') return symbol(target.name, target.offset);
    if (target.image === 'code' && this.isFunction(target.offset))
      return symbol(this.symbolsOfFunction(target.offset)[0], 0);
    const holder =
      target.image === 'data'
        ? this.exportedData[
            lastAtOrBefore(this.exportedData, target.offset, ({ offset }) => offset)
          ]
        : undefined;
    return holder
      ? symbol(holder.name, target.offset - holder.offset)
      : symbol(privateSymbol(target.image, this.unitName), IMAGE_START + target.offset);
  }
}
