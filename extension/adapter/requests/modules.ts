import type { DebugProtocol } from '@vscode/debugprotocol';
import type { PlacedModule } from '../../../runtime/debuginfo/target';
import { printable } from '../../../runtime/support/format';
import { memoryReference } from '../dialect';
import type { Handlers } from '../session';

export function describeModule({ name, codeBase, symbols }: PlacedModule): DebugProtocol.Module {
  const { version, code, debugElf, debugSymbols } = symbols.module;
  return {
    id: name,
    name: printable(name),
    version: version && `${version.major}.${String(version.minor).padStart(2, '0')}`,
    addressRange: `${memoryReference(codeBase)}-${memoryReference(codeBase + code.length)}`,
    symbolStatus: debugElf
      ? 'Source and symbols'
      : debugSymbols.length > 0
        ? 'Global names only'
        : 'No symbols',
  };
}

export const moduleRequests: Handlers = {
  async modules({ debug }, { startModule = 0, moduleCount }: DebugProtocol.ModulesArguments) {
    const modules = await debug.look((view) => view.modules.map(describeModule));
    return {
      modules: modules.slice(startModule, moduleCount ? startModule + moduleCount : undefined),
      totalModules: modules.length,
    };
  },
};
