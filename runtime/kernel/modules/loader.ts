import { Protection } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { MODULE_FLAGS, type NlmModule } from '../../formats/nlm/module';
import { encodeModuleText } from '../../support/text-file';
import type { Heap } from '../core/memory/heap';
import { MOST_MODULES, type Module, type Modules } from '../core/modules';
import type { Screen } from '../core/screen';
import type { Tags } from '../core/tags';
import type { Homes } from './homes';
import { addressOf, baseOf, relocate } from './sites';

/** A module file as the host has read it. Only the host's thread loads modules. */
export interface ModuleFile {
  id: number;
  /** The file's name, in upper case. */
  name: string;
  /** Where it was found, as the server names that. */
  directory: string;
  image: NlmModule;
}

/** Puts modules into memory, and takes them out. */
export class Loader {
  constructor(
    private readonly memory: GuestMemory,
    private readonly heap: Heap,
    private readonly modules: Modules,
    private readonly tags: Tags,
    private readonly homes: Homes,
    private readonly screen: Screen,
  ) {}

  /**
   * Copies a module into memory and applies its fixups. It says why on the console if it cannot.
   */
  place(file: ModuleFile): Module | undefined {
    const { memory, modules } = this;
    const module = this.allocate(file);
    if (!module) {
      this.screen.line(
        modules.table.isFull
          ? `At most ${MOST_MODULES} modules can be loaded.`
          : `Not enough memory for ${file.name}. Raise the machine's memoryMB.`,
      );
      return undefined;
    }
    const { image } = file;
    memory.bytes.set(image.code, module.codeBase);
    memory.bytes.set(image.data, module.dataBase);
    memory.bytes.set(image.customData, module.customData);
    for (const fixup of image.fixups)
      relocate(memory, addressOf(module, fixup), baseOf(module, fixup.target));
    memory.protect(module.codeBase, module.codeSize, Protection.Code);
    modules.listChanged();
    return module;
  }

  /** The address of a copy, or 0. It stays until the module goes, since drivers keep pointers. */
  placeText(module: Module, text: string): number {
    const bytes = encodeModuleText(text);
    const block = this.heap.allocate(bytes.length + 1, 'command line');
    if (!block) return 0;
    block.owner = module.slot;
    this.memory.bytes.set(bytes, block.start);
    return block.start;
  }

  /** The module's resources must be released already. */
  remove(module: Module): void {
    const { heap, tags } = this;
    const { codeBase, dataBase, customData } = module;
    const images = [codeBase, dataBase, customData].map((address) => heap.startingAt(address));
    const texts = heap.blocks.filter(
      (block) => block.purpose === 'command line' && block.owner === module.slot,
    );
    for (const block of [...images, ...texts]) if (block) heap.release(block);
    for (const tag of tags.filter(({ owner }) => owner === module.slot)) tags.remove(tag);
    this.modules.table.remove(module);
    this.modules.listChanged();
  }

  private allocate({ id, name, image }: ModuleFile): Module | undefined {
    const { heap } = this;
    const code = heap.allocate(image.code.length, 'code image');
    const data = heap.allocate(image.data.length + image.uninitializedSize, 'data image');
    const custom = heap.allocate(image.customData.length, 'custom data');
    if (!code || !data || !custom || this.modules.table.isFull) {
      for (const block of [code, data, custom]) if (block) heap.release(block);
      return undefined;
    }
    return this.modules.table.add({
      name,
      description: image.description,
      file: id,
      home: this.homes.quietestCpu(),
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
    });
  }
}
