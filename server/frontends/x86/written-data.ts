import {
  lastAtOrBefore,
  merged,
  rangeAt,
  type CodeRange,
} from '../../../runtime/formats/code-range';
import type { ModuleSymbols } from '../../../runtime/debuginfo/module-symbols';
import { isData, pointerTo, type DataUses, type Pointer } from './data-pointers';
import type { Tracer } from '../../../runtime/x86/tracing/tracer';

/** No structure is taken to have more than this before a field whose address is handed on. */
const FURTHEST_BACK = 4096;

function byStart(first: CodeRange, second: CodeRange): number {
  return first.start < second.start ? -1 : Number(first.start > second.start);
}

/** A module has no read-only marking, so a byte is constant only if no address that could lead to a write of it exists. */
export class WrittenData {
  /** The variables of C, if the module has debugging information. A label in assembly has no size. */
  private readonly objects: CodeRange[];
  private readonly ranges: CodeRange[];

  constructor({ written, escaped, reads }: DataUses, symbols: ModuleSymbols, tracer: Tracer) {
    const { relocations } = tracer.code;
    const operandWords = tracer.operandWords();
    const sized = symbols
      .symbolTable()
      .named.filter(({ image, size }) => image === 'data' && size > 0);
    this.objects = sized
      .map(({ offset, size }) => ({ start: offset, end: offset + size }))
      .sort(byStart);
    const back = written
      .filter(({ kind }) => kind === 'foreign')
      .reduce(
        (most, { origin, low }) =>
          Math.max(most, Math.min(-(low === -Infinity ? origin : low), FURTHEST_BACK)),
        0,
      );
    // A word that is used as an address is no flag. Taking it for 0 would only hide what is done through it.
    const addresses = [...written, ...[...reads.values()].flat()]
      .filter(({ kind }) => kind === 'content')
      .map(({ origin }) => origin);
    const inUnseenCode = [...relocations.targets.code].flatMap(([word, target]) =>
      operandWords.has(word) ? [] : target,
    );
    const loose = [...relocations.targets.data.values(), ...inUnseenCode, ...symbols.module.exports]
      .filter(({ image }) => image === 'data')
      .map(({ offset }) => pointerTo(offset));
    const ranges = [
      ...[...written.filter(isData), ...escaped].map((pointer) => this.rangeOfWrite(pointer)),
      ...[...escaped, ...loose].map(
        ({ origin, low }) => this.objectAt(origin) ?? { start: low - back, end: Infinity },
      ),
      ...[...relocations.targets.data.keys(), ...addresses].map((start) => ({
        start,
        end: start + 4,
      })),
    ];
    this.ranges = merged(ranges.sort(byStart));
  }

  isConstant(offset: number, bytes: number): boolean {
    const last: CodeRange | undefined =
      this.ranges[lastAtOrBefore(this.ranges, offset + bytes - 1, ({ start }) => start)];
    return !last || last.end <= offset;
  }

  private rangeOfWrite({ origin, low, high }: Pointer): CodeRange {
    if (Number.isFinite(high - low)) return { start: low, end: high + 1 };
    const object = this.objectAt(origin);
    if (!object) return { start: low, end: Infinity };
    // In `table[index - 1]` the address lies at the end of the variable before the table.
    const isSurelyInside = 2 * (origin - object.start + 4) <= object.end - object.start;
    return { start: object.start, end: isSurelyInside ? object.end : Infinity };
  }

  /** What lies between two variables, such as strings, is one object. */
  private objectAt(offset: number): CodeRange | undefined {
    if (offset < 0) return undefined;
    const index = lastAtOrBefore(this.objects, offset, ({ start }) => start);
    const next: CodeRange | undefined = this.objects[index + 1];
    return (
      rangeAt(this.objects, offset) ??
      (next && { start: this.objects[index]?.end ?? 0, end: next.start })
    );
  }
}
