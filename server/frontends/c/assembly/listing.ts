// Turns the lines of one statement into instructions that the x86 layer describes.
import { describe } from '../../../../runtime/x86/semantics/describe';
import type { Term } from '../../../../runtime/x86/terms';
import { formOfText, readOperands } from '../../../../runtime/x86/text/instructions';
import { splitLine, type Line } from '../../../../runtime/x86/text/lines';
import { readMnemonic } from '../../../../runtime/x86/text/mnemonics';
import type { NamedSymbol, Names, Syntax } from '../../../../runtime/x86/text/names';
import { isConstant, readSum } from '../../../../runtime/x86/text/sums';
import { describeUnknown } from '../../../../runtime/x86/text/unknown';
import type { Site } from '../../../graph/graph';
import { siteOf } from '../text/token';
import { UNKNOWN_TEXT, type Assembly } from './assembly';
import { itemsOfBytes } from './bytes';
import type { Item, Label } from './items';
import type { Operands } from './operands';
import type { Symbols } from './symbols';

interface SourceLine extends Line {
  syntax: Syntax;
  site: Site;
}

const BYTES = /^(\.byte|db|_?_emit)$/;
const UNREADABLE = /^(\.(word|short|int|long|if\w*|macro|rept|irpc?|fill)|dw|dd)$/;
const IGNORED = /^(\..*|align|even|)$/;
const OTHER_SECTION = /^\.(section|pushsection|subsection|data)$/;
const OWN_SECTION = /^\.(previous|popsection|text)$/;
/** A jump past its own two bytes is a delay. */
const NEXT_INSTRUCTION = /^(short\s+)?[$.]\s*\+\s*2$/i;

/** Follows the directives that say how to read the lines after them. */
function sourceLinesOf(assembly: Assembly, operands: Operands, whole: Site): SourceLine[] {
  const lines: SourceLine[] = [];
  let { syntax } = assembly;
  let isElsewhere = false;
  for (const { text, tokens } of assembly.lines) {
    const line = splitLine(operands.expand(text, syntax));
    const { word } = line;
    if (word === '.intel_syntax') syntax = 'intel';
    if (word === '.att_syntax') syntax = 'att';
    if (OWN_SECTION.test(word)) isElsewhere = false;
    const previous = lines.at(-1);
    // A prefix may have a line to itself.
    if (previous?.word === '' && line.repeat === 'none') line.repeat = previous.repeat;
    if (!isElsewhere) lines.push({ ...line, syntax, site: tokens ? siteOf(...tokens) : whole });
    if (OTHER_SECTION.test(word)) isElsewhere = true;
  }
  return lines;
}

/** To its instructions, a label is an offset in the code: the number of its line. */
function lineAddress(index: number): NamedSymbol {
  return { kind: 'code', value: { kind: 'address', target: { image: 'code', offset: index } } };
}

function lineIn([target]: readonly Term[]): number | undefined {
  return target?.kind === 'address' && target.target.image === 'code'
    ? target.target.offset
    : undefined;
}

class Lister {
  /** By the line that each stands before. */
  private readonly labels = new Map<number, Label>();

  constructor(
    private readonly lines: readonly SourceLine[],
    private readonly symbols: Symbols,
  ) {}

  list(): Item[] {
    const byLine = this.lines.map((line, index) => this.itemsOf(line, index));
    return [...byLine, []].flatMap((items, index) => {
      const label = this.labels.get(index);
      return label ? [label, ...items] : items;
    });
  }

  private itemsOf(line: SourceLine, index: number): Item[] {
    const { word, site } = line;
    if (word === UNKNOWN_TEXT || UNREADABLE.test(word)) return [{ kind: 'unreadable', site }];
    if (BYTES.test(word)) return this.continuesBytes(index) ? [] : this.bytesFrom(index);
    return IGNORED.test(word) ? [] : [this.instructionOf(line, index)];
  }

  private namesAt(index: number): Names {
    return {
      register: (name) => this.symbols.register(name),
      symbol: (name) => {
        const line = this.lineOfLabel(name, index);
        return line < 0 ? this.symbols.symbol(name) : lineAddress(line);
      },
    };
  }

  /** A numbered label may be defined many times. Gives -1 for a name that is no label. */
  private lineOfLabel(name: string, from: number): number {
    if (name === '$' || name === '.') return from;
    const [, number, way] = /^(\d+)([bf])$/.exec(name) ?? [];
    if (way === 'b')
      return this.lines.findLastIndex(
        ({ labels }, index) => index <= from && labels.includes(number),
      );
    if (way === 'f')
      return this.lines.findIndex(({ labels }, index) => index > from && labels.includes(number));
    return /^\d/.test(name) ? -1 : this.lines.findIndex(({ labels }) => labels.includes(name));
  }

  private labelAt(index: number): Label {
    const label = this.labels.get(index) ?? { kind: 'label' };
    this.labels.set(index, label);
    return label;
  }

  private instructionOf(line: SourceLine, index: number): Item {
    const { word, syntax, site } = line;
    const operands = readOperands(line, syntax, this.namesAt(index));
    const mnemonic = readMnemonic(word, syntax);
    if (!mnemonic)
      return {
        kind: 'instruction',
        site,
        describe: () => describeUnknown(operands),
        isGuess: true,
      };
    const form = formOfText(mnemonic, operands, line.repeat);
    if (!form) return { kind: 'unreadable', site };
    const targetLine = NEXT_INSTRUCTION.test(line.operands[0] ?? '')
      ? index + 1
      : lineIn(form.operands);
    return {
      kind: 'instruction',
      site,
      describe: (direction) => describe(form, direction) ?? describeUnknown(operands),
      target: targetLine === undefined ? undefined : this.labelAt(targetLine),
      isGuess: form.name === 'Int',
    };
  }

  private continuesBytes(index: number): boolean {
    const line = this.lines.at(index);
    if (!line || index === 0 || line.labels.length > 0) return false;
    return BYTES.test(line.word) && BYTES.test(this.lines[index - 1].word);
  }

  /** An instruction may be spread over several lines of bytes. */
  private bytesFrom(first: number): Item[] {
    let end = first + 1;
    while (this.continuesBytes(end)) end++;
    const { syntax, site } = this.lines[first];
    const texts = this.lines.slice(first, end).flatMap(({ operands }) => operands);
    const bytes: number[] = [];
    for (const text of texts) {
      const sum = readSum(text, syntax, this.namesAt(first));
      if (!sum || !isConstant(sum)) return [{ kind: 'unreadable', site }];
      bytes.push(sum.number);
    }
    return itemsOfBytes(Uint8Array.from(bytes), site);
  }
}

export function listItems(
  assembly: Assembly,
  operands: Operands,
  symbols: Symbols,
  site: Site,
): Item[] {
  return new Lister(sourceLinesOf(assembly, operands, site), symbols).list();
}
