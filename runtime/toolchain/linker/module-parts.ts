import { basename, dirname, extname } from 'node:path';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import type { ModuleImport, ModuleSymbol } from '../../formats/nlm/module';
import { readNlm } from '../../formats/nlm/reader';
import type { Attachments, ModuleContents, StampedData } from '../../formats/nlm/writer';
import { findFileIn } from '../../support/dos-path';
import { InputError, type Problem } from '../../support/input-error';
import { encodeModuleText, readBinaryFile } from '../../support/text-file';
import { MAX_PROBLEMS } from '../limits';
import { qualifiedName, type Definition, type Item, type Statement } from '../project/definition';
import { problemAt } from '../project/definition-syntax';
import { siteOf } from './address';
import { missingSymbolHint } from './link-problems';
import type { Linked } from './linker';

const MAX_SYMBOL_LENGTH = 255;
const MAX_MODULE_NAME_LENGTH = 12;
const MAX_STAMP_LENGTH = 8;
const MAX_BYTES_PER_CHARACTER = 4;

const ENTRY_DEFAULTS = {
  START: { symbol: '_Prelude', role: 'Initialize' },
  EXIT: { symbol: '_Stop', role: 'Unload' },
};

function fitsModule(name: string): boolean {
  const surelyFits = name.length * MAX_BYTES_PER_CHARACTER <= MAX_SYMBOL_LENGTH;
  return surelyFits || encodeModuleText(name).length <= MAX_SYMBOL_LENGTH;
}

const asBytes = (bytes: Uint8Array): Uint8Array => bytes;

/**
 * Puts together what a definition file asks for and what the linker made, and adds to `problems`
 * what does not fit.
 */
export class ModuleParts {
  constructor(
    private readonly definition: Definition,
    private readonly linked: Linked,
    private readonly problems: Problem[],
  ) {}

  contents(): ModuleContents {
    const { definition } = this;
    const name = this.headerName();
    return {
      name,
      type: definition.type,
      flags: definition.flags,
      stackSize: definition.stackSize,
      screenName: definition.screenName,
      threadName: definition.threadName,
      version: definition.version,
      copyright: definition.copyright,
      description: definition.description || name,
      ...this.linked.images,
      uninitializedSize: 0,
      start: this.entry('START', definition.start),
      exit: this.entry('EXIT', definition.exit),
      check: definition.check && this.routine('CHECK', definition.check),
      autoLoad: this.autoLoad(),
      imports: this.imports(),
      exports: this.exports(),
      debugSymbols: this.debugSymbols(),
      customData: this.read(definition.values.CUSTOM, asBytes) ?? new Uint8Array(),
    };
  }

  attachments(): Attachments {
    const { values, statements } = this.definition;
    return {
      messages: this.read(values.MESSAGES, asBytes),
      help: this.read(values.HELP, asBytes),
      crossDomainData: this.read(values.XDCDATA, asBytes),
      stamped: statements
        .filter(({ keyword }) => keyword === 'STAMPEDDATA')
        .flatMap((statement) => this.stampedData(statement) ?? []),
      sharedLibrary: this.read(values.SHARELIB, readNlm),
    };
  }

  private stampedData({ word, items }: Statement): StampedData | undefined {
    const [stamp, file] = items;
    if (items.length === 2 && stamp.text.length <= MAX_STAMP_LENGTH)
      return this.read(file, (data) => ({ stamp: stamp.text, data }));
    return this.refuse(
      word,
      `STAMPEDDATA takes a stamp of up to ${MAX_STAMP_LENGTH} characters and a file.`,
    );
  }

  private headerName(): string {
    const { outputFile, values, file } = this.definition;
    const name = basename(outputFile).toUpperCase();
    if (name.length <= MAX_MODULE_NAME_LENGTH) return name;
    const extension = extname(name).slice(0, 4);
    const short = name.slice(0, MAX_MODULE_NAME_LENGTH - extension.length) + extension;
    const message =
      `A module has an 8.3 name, so NetWare will call this one ${short}. ` +
      'Give a shorter OUTPUT.';
    if (values.OUTPUT) this.problems.push(problemAt(values.OUTPUT, message, 'warning'));
    else this.problems.push({ file, line: 1, severity: 'warning', message });
    return short;
  }

  private entry(keyword: keyof typeof ENTRY_DEFAULTS, item: Item | undefined): number {
    if (item) return this.routine(keyword, item);
    const { symbol, role } = ENTRY_DEFAULTS[keyword];
    const site = siteOf(this.linked.layout.addressOfGlobal(symbol));
    if (site?.image === 'code') return site.offset;
    const message =
      `There is no ${keyword}. ` +
      `Add a line that names the ${role} routine, such as "${keyword} Driver${role}".`;
    this.problems.push({ file: this.definition.file, line: 1, severity: 'error', message });
    return 0;
  }

  private routine(keyword: string, item: Item): number {
    const symbol = this.symbol(keyword, item);
    if (!symbol) return 0;
    const isCode = symbol.image === 'code' && symbol.offset < this.linked.images.code.length;
    if (!isCode)
      this.refuse(
        item,
        `${keyword} names ${item.text}, which is not code. ` +
          'Name a function, or put the label in .text.',
      );
    return symbol.offset;
  }

  private symbol(keyword: string, item: Item): ModuleSymbol | undefined {
    const address = this.linked.layout.addressOfGlobal(item.text);
    const site = siteOf(address);
    if (site && site.offset <= this.linked.images[site.image].length)
      return { name: qualifiedName(item), ...site };
    const subject = `${keyword} names ${item.text}`;
    if (address) return this.refuse(item, `${subject}, which is not an address in the module.`);
    const hasFailedEnough =
      this.problems.length >= MAX_PROBLEMS && this.problems.at(-1)?.severity === 'error';
    if (hasFailedEnough) return undefined;
    const hint =
      missingSymbolHint(item.text, this.linked) ?? 'Define it, or add its file to INPUT.';
    return this.refuse(item, `${subject}, which no input defines as a global symbol. ${hint}`);
  }

  private autoLoad(): string[] {
    const items = this.definition.autoLoad.filter((item) => this.checkName(item));
    return [...new Set(items.map(({ text }) => text))];
  }

  private imports(): ModuleImport[] {
    const { imports } = this.linked.images;
    const used = new Set(imports.map(({ name }) => name));
    for (const item of this.definition.imports)
      if (used.has(qualifiedName(item))) this.checkName(item);
    return imports;
  }

  private exports(): ModuleSymbol[] {
    const items = new Map(this.definition.exports.map((item) => [qualifiedName(item), item]));
    return [...items.values()].flatMap((item) => {
      if (!this.checkName(item)) return [];
      return this.symbol('EXPORT', item) ?? [];
    });
  }

  private debugSymbols(): ModuleSymbol[] {
    if (!this.definition.statements.some(({ keyword }) => keyword === 'DEBUG')) return [];
    return this.linked.symbols.filter(({ global, name }) => global && fitsModule(name));
  }

  /** Reports a name that is too long. Returns whether it will do. */
  private checkName(item: Item): boolean {
    if (fitsModule(qualifiedName(item))) return true;
    this.refuse(item, `A name in a module has at most ${MAX_SYMBOL_LENGTH} characters.`);
    return false;
  }

  private read<Result>(
    item: Item | undefined,
    parse: (bytes: Uint8Array, path: string) => Result,
  ): Result | undefined {
    if (!item) return undefined;
    const { file, searchFolders } = this.definition;
    const path = findFileIn([dirname(file), ...searchFolders], item.text);
    if (!path)
      return this.refuse(
        item,
        `Cannot find "${item.text}". Put it beside the definition file, or correct the name.`,
      );
    try {
      return parse(readBinaryFile(path, MAX_MODULE_BYTES), path);
    } catch (error) {
      if (error instanceof InputError) return this.refuse(item, error.message);
      throw error;
    }
  }

  private refuse(item: Item, message: string): undefined {
    this.problems.push(problemAt(item, message));
    return undefined;
  }
}
