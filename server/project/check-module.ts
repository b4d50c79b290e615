import type { NlmModule } from '../../runtime/formats/nlm/module';
import type { NetWareVersion } from '../../runtime/spec/levels';
import { isAssemblySource } from '../../runtime/toolchain/languages/registry';
import { Analyzer } from '../rules/analyzer';
import { lowerModule } from '../frontends/x86/front-end';
import { scanAnnotations } from '../graph/annotations';
import type { Verdict } from './driver';
import { entriesOf } from './entries';
import type { SourceFiles } from './source-files';
import { versionMismatches } from './version-mismatch';

/** Checks a built module. Where it names sources that are at hand, their annotations hold. */
export async function checkModule(
  module: NlmModule,
  netware: NetWareVersion,
  files: SourceFiles,
): Promise<Verdict> {
  const readAssembly = (file: string): string | undefined =>
    isAssemblySource(file) ? files.read(file) : undefined;
  const lowered = lowerModule(module, module.name, { moduleName: module.name, readAssembly });
  const annotations = lowered.sourceFiles.flatMap((file) =>
    scanAnnotations(file, files.read(file) ?? ''),
  );
  const units = [{ ...lowered, annotations }];
  const entries = entriesOf((keyword) => lowered.header.get(keyword));
  const analysis = await new Analyzer().analyze({ units, entries, netware });
  const mismatches = versionMismatches(lowered.imports, netware, units);
  return { analysis, findings: [...analysis.findings, ...mismatches], notes: analysis.notes };
}
