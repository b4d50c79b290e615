import { basename, dirname, extname } from 'node:path';
import { findFile } from '../support/dos-path';
import { InputError, type Problem } from '../support/input-error';
import { encodeModuleText, readBinaryFile } from '../support/text-file';
import { qualifiedName, type Definition, type Item } from './project/definition';
import { problemAt } from './project/definition-syntax';
import { MAX_MODULE_BYTES } from '../formats/limits';
import { MAX_PROBLEMS } from './limits';
import { siteOf } from './linker/layout';
import { missingSymbolHint } from './linker/link-problems';
import type { Linked } from './linker/linker';
import type { ModuleSymbol } from '../formats/nlm/module';
import { readNlm } from '../formats/nlm/reader';
import type { Attachments, ModuleContents } from '../formats/nlm/writer';

const MAX_SYMBOL_LENGTH = 255;
const MAX_MODULE_NAME_LENGTH = 12;

const ENTRY_DEFAULTS = {
  START: { symbol: '_Prelude', role: 'Initialize' },
  EXIT: { symbol: '_Stop', role: 'Unload' },
};

/** Puts together what a definition file asks for and what the linker made, and adds to `problems` what does not fit. */
export class ModuleParts {
  constructor(
    private readonly definition: Definition,
    private readonly linked: Linked,
    private readonly problems: Problem[],
  ) {}

  contents(): ModuleContents {
    const {
      type,
      flags,
      stackSize,
      description,
      screenName,
      threadName,
      version,
      copyright,
      statements,
      check,
    } = this.definition;
    const name = this.headerName();
    const wantsDebugRecords = statements.some(({ keyword }) => keyword === 'DEBUG');
    return {
      name,
      type,
      flags,
      stackSize,
      screenName,
      threadName,
      version,
      copyright,
      description: description || name,
      ...this.linked.images,
      uninitializedSize: 0,
      start: this.entry('START', this.definition.start),
      exit: this.entry('EXIT', this.definition.exit),
      check: check && this.routine('CHECK', check),
      autoLoad: [
        ...new Set(
          this.definition.autoLoad.filter((item) => this.fits(item)).map(({ text }) => text),
        ),
      ],
      imports: this.imports(),
      exports: this.exports(),
      debugSymbols: wantsDebugRecords
        ? this.linked.symbols.filter((symbol) => symbol.global && isShort(symbol.name))
        : [],
      customData: this.read(this.definition.values.CUSTOM, (bytes) => bytes) ?? new Uint8Array(),
    };
  }

  attachments(): Attachments {
    const { MESSAGES, HELP, XDCDATA, SHARELIB } = this.definition.values;
    const [messages, help, crossDomainData] = [MESSAGES, HELP, XDCDATA].map((item) =>
      this.read(item, (bytes) => bytes),
    );
    const stamped = this.definition.statements
      .filter(({ keyword }) => keyword === 'STAMPEDDATA')
      .flatMap(({ word, items }) => {
        if (items.length !== 2 || items[0].text.length > 8)
          return (
            this.refuse(word, 'STAMPEDDATA takes a stamp of up to 8 characters and a file.') ?? []
          );
        return this.read(items[1], (data) => ({ stamp: items[0].text, data })) ?? [];
      });
    return {
      messages,
      help,
      crossDomainData,
      stamped,
      sharedLibrary: this.read(SHARELIB, readNlm),
    };
  }

  private headerName(): string {
    const name = basename(this.definition.outputFile).toUpperCase();
    if (name.length <= MAX_MODULE_NAME_LENGTH) return name;
    const extension = extname(name).slice(0, 4);
    const short = name.slice(0, MAX_MODULE_NAME_LENGTH - extension.length) + extension;
    const message = `A module has an 8.3 name, so NetWare will call this one ${short}. Give a shorter OUTPUT.`;
    const item = this.definition.values.OUTPUT;
    this.problems.push(
      item
        ? problemAt(item, message, 'warning')
        : { file: this.definition.file, line: 1, severity: 'warning', message },
    );
    return short;
  }

  private entry(keyword: keyof typeof ENTRY_DEFAULTS, item: Item | undefined): number {
    if (item) return this.routine(keyword, item);
    const { symbol, role } = ENTRY_DEFAULTS[keyword];
    const address = this.linked.layout.addressOfGlobal(symbol);
    if (address?.area === 'code') return address.offset;
    const message = `There is no ${keyword}. Add a line that names the ${role} routine, such as "${keyword} Driver${role}".`;
    this.problems.push({ file: this.definition.file, line: 1, severity: 'error', message });
    return 0;
  }

  private routine(keyword: string, item: Item): number {
    const symbol = this.symbol(keyword, item);
    if (symbol && (symbol.image !== 'code' || symbol.offset >= this.linked.images.code.length)) {
      this.refuse(
        item,
        `${keyword} names ${item.text}, which is not code. Name a function, or put the label in .text.`,
      );
    }
    return symbol?.offset ?? 0;
  }

  private symbol(keyword: string, item: Item): ModuleSymbol | undefined {
    const address = this.linked.layout.addressOfGlobal(item.text);
    const site = siteOf(address);
    if (site && site.offset <= this.linked.images[site.image].length)
      return { name: qualifiedName(item), ...site };
    if (address)
      return this.refuse(
        item,
        `${keyword} names ${item.text}, which is not an address in the module.`,
      );
    if (this.problems.length >= MAX_PROBLEMS && this.problems.at(-1)?.severity === 'error')
      return undefined;
    const hint =
      missingSymbolHint(item.text, this.linked) ?? 'Define it, or add its file to INPUT.';
    return this.refuse(
      item,
      `${keyword} names ${item.text}, which no input defines as a global symbol. ${hint}`,
    );
  }

  private imports(): ModuleContents['imports'] {
    const used = new Set(this.linked.images.imports.map(({ name }) => name));
    for (const item of this.definition.imports) if (used.has(qualifiedName(item))) this.fits(item);
    return this.linked.images.imports;
  }

  private exports(): ModuleSymbol[] {
    const items = new Map(this.definition.exports.map((item) => [qualifiedName(item), item]));
    return [...items.values()].flatMap(
      (item) => (this.fits(item) && this.symbol('EXPORT', item)) || [],
    );
  }

  private fits(item: Item): boolean {
    if (!isShort(qualifiedName(item)))
      this.refuse(item, `A name in a module has at most ${MAX_SYMBOL_LENGTH} characters.`);
    return isShort(qualifiedName(item));
  }

  private read<Result>(
    item: Item | undefined,
    parse: (bytes: Uint8Array, path: string) => Result,
  ): Result | undefined {
    if (!item) return undefined;
    const path = [dirname(this.definition.file), ...this.definition.searchFolders]
      .map((folder) => findFile(folder, item.text))
      .find(Boolean);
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

function isShort(name: string): boolean {
  return name.length * 4 <= MAX_SYMBOL_LENGTH || encodeModuleText(name).length <= MAX_SYMBOL_LENGTH;
}
