import type { GuestMemory } from '../../cpu/guest-memory';
import type { ModuleImport, NlmModule } from '../../formats/nlm/module';
import { PREFERRED_YIELD, type NetWareVersion } from '../../spec/levels';
import { isRoutineName, ROUTINES, type RoutineName } from '../../spec/routines';
import type { Findings } from '../core/findings';
import { gatewayAddress } from '../core/gateways';
import type { Module, Modules } from '../core/modules';
import type { Screen } from '../core/screen';
import type { Homes } from './homes';
import { addressOf, relocate } from './sites';

type ImageOf = (file: number) => NlmModule;

interface Export {
  address: number;
  /** Undefined for the OS. */
  exporter?: Module;
}

const MOST_MISSING_SHOWN = 100;

/** Resolves a module's imports against the OS and the other modules. */
export class ImportResolver {
  constructor(
    private readonly netware: NetWareVersion,
    private readonly memory: GuestMemory,
    private readonly modules: Modules,
    private readonly homes: Homes,
    private readonly findings: Findings,
    private readonly screen: Screen,
  ) {}

  /** Names each import that is missing, and returns whether none is. */
  resolve(module: Module, imageOf: ImageOf): boolean {
    const missing: ModuleImport[] = [];
    const exporters = new Set<Module>();
    for (const symbol of imageOf(module.file).imports) {
      const found = this.findExport(symbol.name, imageOf);
      if (found) this.bind(module, symbol, found.address);
      else missing.push(symbol);
      if (found?.exporter) exporters.add(found.exporter);
    }
    if (missing.length > 0) {
      this.reportMissing(module, missing);
      return false;
    }
    const [first] = exporters;
    if (first) module.home = first.home;
    for (const exporter of exporters) {
      this.homes.move(exporter, module.home);
      module.imports |= 1 << exporter.slot;
    }
    return true;
  }

  private findExport(name: string, imageOf: ImageOf): Export | undefined {
    if (isRoutineName(name) && ROUTINES[name].versions.includes(this.netware))
      return { address: gatewayAddress(name) };
    for (const exporter of this.modules.table.filter(({ loads }) => loads > 0)) {
      const symbol = imageOf(exporter.file).exports.find((candidate) => candidate.name === name);
      if (symbol) return { address: addressOf(exporter, symbol), exporter };
    }
    return undefined;
  }

  private bind(module: Module, { references }: ModuleImport, address: number): void {
    for (const reference of references) {
      const site = addressOf(module, reference);
      relocate(this.memory, site, reference.relative ? address - site : address);
    }
  }

  private reportMissing(module: Module, missing: ModuleImport[]): void {
    for (const symbol of missing.slice(0, MOST_MISSING_SHOWN)) {
      this.screen.line(`Loader cannot find public symbol: ${symbol.name}`);
      if (isRoutineName(symbol.name))
        this.reportVersionMismatch(module, symbol.name, firstUseOf(module, symbol));
    }
    const unshown = missing.length - MOST_MISSING_SHOWN;
    if (unshown > 0) this.screen.line(`... and ${unshown} more.`);
  }

  private reportVersionMismatch(module: Module, name: RoutineName, use: number | undefined): void {
    const { netware } = this;
    const { yields, versions } = ROUTINES[name];
    const replacement = yields ? PREFERRED_YIELD[netware] : 'another routine';
    this.findings.report(
      'version-mismatch',
      () => `${module.name} imports ${name}, which NetWare ${netware} lacks.`,
      { module, address: use ?? 0, key: use ?? gatewayAddress(name) },
      `Use ${replacement}, or set the machine's "netware" to ${versions[0]}.`,
    );
  }
}

/** The address of its first use in the module's code. */
function firstUseOf(module: Module, { references }: ModuleImport): number | undefined {
  const use = references.find(({ image }) => image === 'code');
  if (!use) return undefined;
  // A relative reference is the operand of a CALL, whose opcode comes one byte before.
  return addressOf(module, use) - (use.relative ? 1 : 0);
}
