# Prints what rs needs to know about the perl that runs it, as lines of "key, tab, value".
use strict;
use Config;
use Cwd 'abs_path';

print "$_\t$Config{$_}\n" for qw(version archname startperl osname osvers);
print "decimal\t$]\n";
print "interpreter\t$^X\n";

# A folder of @INC is "core" if it is one of perl's own two, under whatever name.
my %is_core = map { (abs_path($_) || $_) => 1 } @Config{qw(privlibexp archlibexp)};
for my $folder (grep { m{^/} } @INC) {
  print $is_core{ abs_path($folder) || $folder } ? "core" : "other", "\t$folder\n";
}

# Some systems package Module::CoreList apart from perl.
eval { require Module::CoreList; 1 } or exit;
my $listed = $Module::CoreList::version{ $] + 0 } || $Module::CoreList::version{$]} || {};
print "module\t$_\n" for grep { !Module::CoreList::is_deprecated($_, $]) } keys %$listed;
