import { Protection } from '../../cpu/contract';
import { PREFERRED_YIELD } from '../../spec/levels';
import { isRoutineName, ROUTINES } from '../../spec/routines';
import {
  MODULE_FLAGS,
  type ImageName,
  type ModuleImport,
  type NlmModule,
  type Site,
} from '../../formats/nlm/module';
import { gatewayAddress } from '../address-map';
import type { Kernel } from '../kernel';
import { MOST_MODULES, type Module } from './modules';

/** A module file as the host has read it. Only the host's thread loads modules, so only it needs these. */
export interface ModuleFile {
  id: number;
  /** The file's name, in upper case. */
  name: string;
  /** Where it was found, as the server names that. */
  directory: string;
  image: NlmModule;
}

function addressOf(module: Module, { image, offset }: Site): number {
  return baseOf(module, image) + offset;
}

function baseOf(module: Module, image: ImageName): number {
  return image === 'code' ? module.codeBase : module.dataBase;
}

function add(kernel: Kernel, address: number, amount: number): void {
  const { view } = kernel.memory;
  view.setUint32(address, view.getUint32(address, true) + amount, true);
}

/** Copies a module into memory and applies its fixups. It says why on the console if it cannot. */
export function placeModule(kernel: Kernel, { id, name, image }: ModuleFile): Module | undefined {
  const { heap, memory, modules } = kernel;
  const home = modules.quietestCpu();
  const code = heap.allocate(image.code.length, 'code image');
  const data = heap.allocate(image.data.length + image.uninitializedSize, 'data image');
  const custom = heap.allocate(image.customData.length, 'custom data');
  const module = code && data && custom && modules.table.add();
  if (!module) {
    for (const block of [code, data, custom]) if (block) heap.release(block);
    const full = modules.table.count === MOST_MODULES;
    kernel.screen.line(
      full
        ? `At most ${MOST_MODULES} modules can be loaded.`
        : `Not enough memory for ${name}. Raise the machine's memoryMB.`,
    );
    return undefined;
  }
  Object.assign(module, {
    name,
    description: image.description,
    file: id,
    home,
    uninitializedSize: image.uninitializedSize,
    codeBase: code.start,
    codeSize: code.size,
    dataBase: data.start,
    customData: custom.start,
    customDataOffset: image.customDataOffset,
    customDataSize: custom.size,
    start: code.start + image.start,
    exit: code.start + image.exit,
    check: image.check === undefined ? 0 : code.start + image.check,
    reentrant: (image.flags & MODULE_FLAGS.REENTRANT) !== 0,
  } satisfies Partial<Module>);
  memory.bytes.set(image.code, code.start);
  memory.bytes.set(image.data, data.start);
  memory.bytes.set(image.customData, custom.start);
  for (const fixup of image.fixups)
    add(kernel, addressOf(module, fixup), baseOf(module, fixup.target));
  memory.protect(code.start, code.size, Protection.Code);
  kernel.modulesChanged();
  return module;
}

function findExport(
  kernel: Kernel,
  name: string,
  imageOf: (file: number) => NlmModule,
): { address: number; exporter?: Module } | undefined {
  if (isRoutineName(name) && ROUTINES[name].versions.includes(kernel.config.netware))
    return { address: gatewayAddress(name) };
  for (const exporter of kernel.modules.table.filter(({ loads }) => loads > 0)) {
    const symbol = imageOf(exporter.file).exports.find((candidate) => candidate.name === name);
    if (symbol) return { address: addressOf(exporter, symbol), exporter };
  }
  return undefined;
}

function reportMissing(kernel: Kernel, module: Module, { name, references }: ModuleImport): void {
  kernel.screen.line(`Loader cannot find public symbol: ${name}`);
  if (!isRoutineName(name)) return;
  const routine = ROUTINES[name];
  const { netware } = kernel.config;
  const [use] = references.filter(({ image }) => image === 'code');
  // A relative reference is the operand of a CALL, whose opcode comes one byte before.
  const address = use ? addressOf(module, use) - (use.relative ? 1 : 0) : 0;
  kernel.findings.report(
    'version-mismatch',
    () => `${module.name} imports ${name}, which NetWare ${netware} lacks.`,
    { address, module, key: address || gatewayAddress(name) },
    `${routine.yields ? `Use ${PREFERRED_YIELD[netware]}` : 'Use another routine'}, or set the machine's "netware" to ${routine.versions[0]}.`,
  );
}

/** Resolves the imports against the OS and the other modules, naming each that is missing. Returns whether none is. */
export function linkModule(
  kernel: Kernel,
  module: Module,
  imageOf: (file: number) => NlmModule,
): boolean {
  const missing: ModuleImport[] = [];
  const exporters = new Set<Module>();
  for (const symbol of imageOf(module.file).imports) {
    const found = findExport(kernel, symbol.name, imageOf);
    if (!found) {
      missing.push(symbol);
      continue;
    }
    if (found.exporter) exporters.add(found.exporter);
    for (const reference of symbol.references) {
      const site = addressOf(module, reference);
      add(kernel, site, found.address - (reference.relative ? site : 0));
    }
  }
  const shown = missing.slice(0, 100);
  for (const symbol of shown) reportMissing(kernel, module, symbol);
  if (missing.length > shown.length)
    kernel.screen.line(`... and ${missing.length - shown.length} more.`);
  if (missing.length > 0) return false;

  const [first] = exporters;
  if (first) module.home = first.home;
  for (const exporter of exporters) {
    kernel.modules.moveHome(exporter, module.home);
    module.imports |= 1 << exporter.slot;
  }
  return true;
}

/** Takes a module out of memory. Its resources must be released already. */
export function removeModule(kernel: Kernel, module: Module): void {
  const { heap } = kernel;
  const commandLines = heap.blocks.filter(
    (block) => block.purpose === 'command line' && block.owner === module.slot,
  );
  const images = [module.codeBase, module.dataBase, module.customData].map((address) =>
    heap.startingAt(address),
  );
  for (const block of [...images, ...commandLines]) if (block) heap.release(block);
  for (const tag of kernel.resources.tags.filter(({ owner }) => owner === module.slot))
    kernel.resources.tags.remove(tag);
  kernel.modules.table.remove(module);
  kernel.modulesChanged();
}
