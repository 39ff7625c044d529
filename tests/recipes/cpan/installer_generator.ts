import type { Dist } from "../../support/cpan.ts";
import { fc } from "../../support/property.ts";
import type { Files } from "../../support/sandbox.ts";

/** Something that an installer can do. `NAME` stands for the distribution's name, in paths too. */
interface Trait {
  /** Perl that comes before `WriteMakefile`, among its arguments, and after it. */
  before?: string;
  args?: string;
  after?: string;
  /** Text for the end of the Makefile. */
  rules?: string;
  files?: Files;
}

const GENERATE = "echo '1;' > $(INST_LIB)/NAME_made.pm";
const HOOK = "echo hooked >> $(DESTINSTALLSITELIB)/NAME.hooked";
const [PASSING, FAILING] = ["ok", "not ok"].map((result) => `print "1..1\\n${result} 1\\n";\n`);
const SCRIPT = `EXE_FILES => ["script/NAME"]`;

/** Every trait, by name. */
export const TRAITS: Record<string, Trait> = {
  // Files
  pod: { files: { "lib/NAME.pod": "=pod\n" } },
  data: { files: { "lib/NAME/data.txt": "x", "lib/NAME/run": "#!/bin/sh\n" } },
  litter: { files: { "lib/NAME/.hidden": "x", "lib/NAME/old.pm~": "x", "lib/NAME/CVS/Kept.pm": "1;" } },
  topModule: { files: { "NAME_top.pm": "1;", "NAME_tool.pl": "1;" } },
  ownFolder: { files: { "NAME/Inner.pm": "1;" } },
  symlink: { files: { "lib/NAME_link.pm": "-> NAME.pm" } },
  oddName: { files: { "lib/NAME/it's.pm": "1;" } },
  autoLoader: { files: { "lib/NAME/Late.pm": "package NAME::Late;\nuse AutoLoader;\n1;\n__END__\nsub late { 1 }\n" } },
  skipFile: { files: { "INSTALL.SKIP": "Skipped\n", "lib/NAME/Skipped.pm": "1;" } },
  shippedBlib: { files: { "blib/lib/NAME_shipped.pm": "1;" } },
  unshared: { files: { "share/NAME.txt": "x" } },
  // Scripts
  script: { args: SCRIPT, files: { "script/NAME": "#!perl\n1;\n" } },
  switchedScript: { args: SCRIPT, files: { "script/NAME": " #! /opt/bin/perl5 -w\r\n1;\n" } },
  envScript: { args: SCRIPT, files: { "script/NAME": "#!/usr/bin/env perl\n1;\n" } },
  unlistedScript: { files: { "script/NAME-private": "#!perl\n" } },
  absentScript: { args: `EXE_FILES => ["script/absent"]` },
  unflushedScript: {
    before: `open OUT, ">NAME-made"; print OUT "#!perl\\n1;\\n";`,
    args: `EXE_FILES => ["NAME-made"]`,
  },
  implicitScript: { args: `EXE_FILES => ["NAME-sh"]`, files: { "NAME-sh.sh": "echo 1\n" } },
  // Generated files
  unflushedModule: { before: `open MODULE, ">lib/NAME_new.pm"; print MODULE "1;";` },
  changedAtEnd: { after: `END { open my $out, ">>", "lib/NAME.pm"; print $out "# the end\\n" }` },
  removedLater: { after: `unlink "lib/NAME/Gone.pm";`, files: { "lib/NAME/Gone.pm": "1;" } },
  plFile: { files: { "lib/NAME_pl.pm.PL": "open my $out, '>', shift or die; print $out '1;';" } },
  filter: { args: `PM_FILTER => "sed s/VERSION/FILTERED/"` },
  chosen: { args: `PM => { "lib/NAME.pm" => '$(INST_ARCHLIB)/NAME.pm' }` },
  secondTry: { before: `-e "tried" or mkdir "tried" and die "not the first time\\n";` },
  // Prerequisites and refusals
  undeclared: { args: `PREREQ_PM => { Extra => 0 }` },
  dynamic: { args: `PREREQ_PM => { $^O ne "none" ? (Extra => 0) : () }` },
  otherSystem: { before: `die "OS unsupported\\n" if $^O ne "none";` },
  laterPerl: { before: "use 5.999;" },
  laterMakeMaker: { before: "use ExtUtils::MakeMaker 99;" },
  // Tests
  passes: { files: { "t/pass.t": PASSING } },
  fails: { files: { "t/fail.t": FAILING } },
  fixture: { files: { "t/pass.t": PASSING, "t/corpus/fail.t": FAILING } },
  listedTests: { args: `test => { TESTS => "xt/*.t" }`, files: { "xt/fail.t": FAILING } },
  oldTest: { files: { "test.pl": "exit 1;" } },
  // Rules
  harmlessRule: { rules: "release : dist\n\tupload $(VERSION)" },
  buildHook: { rules: `pure_all ::\n\t${GENERATE}` },
  repeatedHook: { rules: "pure_all ::\n\techo again >> $(INST_LIB)/NAME.count" },
  installHook: { rules: `install ::\n\t${HOOK}` },
  inlineHook: { rules: `install :: ; ${HOOK}` },
  continuedHook: { rules: `other \\\n  install \\\n  ::\n\t${HOOK}` },
  namedHook: { rules: `WHEN = inst$(REST)\nREST = all\n\${WHEN} ::\n\t${HOOK}` },
  forcedHook: { rules: `install ::\n\t+${HOOK}` },
  recursiveHook: { rules: `install ::\n\t$(MAKE) hook && ${HOOK}\nhook :\n\t@true` },
  includedHook: { rules: "-include more.mk", files: { "more.mk": `install ::\n\t${HOOK}\n` } },
  evaluatedHook: { rules: `$(eval install :: ; ${HOOK})` },
  shellCall: { rules: "NOW := $(shell echo '\\# parsed' >> lib/NAME.pm)" },
  failingRule: { rules: "pure_all ::\n\tfalse" },
  otherGoal: { rules: `.DEFAULT_GOAL = mine\nmine : all\n\t${GENERATE}` },
  movedLibrary: { rules: "INSTALLSITELIB = $(INSTALL_BASE)/lib/NAME" },
  targetVariable: { rules: "pm_to_blib : PM_FILTER = sed s/VERSION/FILTERED/" },
  exportedSkips: {
    rules: "export EU_INSTALL_SITE_SKIPFILE = skips",
    files: { skips: "Left\n", "lib/NAME/Left.pm": "1;" },
  },
  changedSwitches: { rules: "PERL5OPT = -MAbsent" },
  otherMakefile: { files: { GNUmakefile: `include Makefile\ninstall ::\n\t${HOOK}\n` } },
};

/** How an installer gets its rules into the Makefile. `RULES` is a Perl string. */
const WRITERS = {
  postamble: "sub MY::postamble { RULES }",
  unflushed: "open MAKEFILE, '>>Makefile'; print MAKEFILE RULES;",
  atEnd: "END { open my $out, '>>', 'Makefile'; print $out RULES }",
  destructor: "sub Late::DESTROY { open my $out, '>>', 'Makefile'; print $out RULES } our $late = bless [], 'Late';",
};

/** What an installer is made from. */
export interface Design {
  traits: string[];
  writer: keyof typeof WRITERS;
  /** Whether its META promises a static install. */
  claimsStatic: boolean;
}

/** Designs of up to three traits. */
export const designs: fc.Arbitrary<Design> = fc.record({
  traits: fc.uniqueArray(fc.constantFrom(...Object.keys(TRAITS)), { maxLength: 3 }),
  writer: fc.constantFrom("postamble", "unflushed", "atEnd", "destructor"),
  claimsStatic: fc.boolean(),
});

/** The distribution of a design. Its files all have `name` in their paths, so that many can share a root. */
export function generateDist(name: string, { traits, writer, claimsStatic }: Design): Dist {
  const chosen = traits.map((trait) => TRAITS[trait]);
  const gather = (part: Exclude<keyof Trait, "files">, separator = "\n"): string =>
    chosen.flatMap((trait) => trait[part] ?? []).join(separator).replaceAll("NAME", name);
  const rules = gather("rules").replace(/['\\]/g, "\\$&");
  const installer = [
    gather("before"),
    "use ExtUtils::MakeMaker;",
    `WriteMakefile(NAME => "${name}", VERSION => "1", ${gather("args", ", ")});`,
    gather("after"),
    rules && WRITERS[writer].split("RULES").join(`'\n${rules}\n'`),
  ].join("\n");
  const files = chosen.flatMap(({ files = {} }) => Object.entries(files))
    .map((pair) => pair.map((text) => String(text).replaceAll("NAME", name)));
  return {
    installer: claimsStatic ? "static" : "Makefile.PL",
    files: { "Makefile.PL": installer, ...Object.fromEntries(files) },
  };
}
