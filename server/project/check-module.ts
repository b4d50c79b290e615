import type { NetWareVersion } from '../../runtime/spec/levels';
import type { NlmModule } from '../../runtime/formats/nlm/module';
import { isAssemblySource } from '../../runtime/toolchain/languages/registry';
import { Analyzer } from '../analysis/analyzer';
import { scanAnnotations } from '../graph/annotations';
import { isSuppressed } from '../analysis/suppression';
import { lowerModule } from '../frontends/x86/front-end';
import type { Verdict } from './driver';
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
  const analysis = await new Analyzer().analyze({ units, entries: lowered.entries, netware });
  const mismatches = versionMismatches(lowered.imports, netware).filter(
    ({ site }) => !isSuppressed(units, 'version-mismatch', site),
  );
  return { analysis, findings: [...analysis.findings, ...mismatches], notes: analysis.notes };
}
