import type { DebugProtocol } from '@vscode/debugprotocol';
import type { PlacedModule } from '../../../runtime/debuginfo/target';
import type { NlmModule } from '../../../runtime/formats/nlm/module';
import { printable } from '../../../runtime/support/format';
import { memoryReference } from '../dialect';
import type { Handlers } from '../session';

function symbolStatusOf({ debugElf, debugSymbols }: NlmModule): string {
  if (debugElf) return 'Source and symbols';
  return debugSymbols.length > 0 ? 'Global names only' : 'No symbols';
}

export function describeModule({ name, codeBase, symbols }: PlacedModule): DebugProtocol.Module {
  const { version, code } = symbols.module;
  return {
    id: name,
    name: printable(name),
    version: version && `${version.major}.${String(version.minor).padStart(2, '0')}`,
    addressRange: `${memoryReference(codeBase)}-${memoryReference(codeBase + code.length)}`,
    symbolStatus: symbolStatusOf(symbols.module),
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
