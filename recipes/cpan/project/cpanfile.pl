# Evaluates the cpanfile on standard input, and prints a tab-separated row for each directive in it: the line number,
# the directive, then its fields. The last row is "end", or "error" with perl's message.

# This comes first, so that the cpanfile sees none of this program's pragmas and variables.
sub evaluate { eval shift }

use strict;

# What the cpanfile prints must not be taken for a row.
open my $rows, '>&', \*STDOUT or die "Cannot copy standard output: $!\n";
open STDOUT, '>&', \*STDERR or die "Cannot redirect standard output: $!\n";

my %scope = (phase => 'runtime', feature => '');

sub find_line {
    my $depth = 0;
    while (my (undef, $file, $line) = caller $depth++) {
        return $line if $file eq 'cpanfile';
    }
    return 0;
}

sub print_row {
    local ($,, $\);
    print $rows join("\t", find_line(), map { (my $field = $_) =~ s/\s/ /g; $field } @_), "\n";
}

sub run_in_scope {
    my ($key, $usage, $name, $block) = @_;
    die "Write $usage at cpanfile line ", find_line(), ".\n" unless length $name && ref $block eq 'CODE';
    local $scope{$key} = $name;
    $block->();
}

sub add_requirement {
    my ($relation, $phase, $module, @options) = @_;
    my $range = @options % 2 ? shift @options : 0;
    # An unquoted version arrives as a v-string or as a number.
    $range = sprintf 'v%vd', $range if ref \$range eq 'VSTRING';
    $range = sprintf '%.9f', $range if $range =~ /^[\d.]+e-\d+$/;
    print_row($relation, $phase, $scope{feature}, $module, $range, @options);
}

my %directives = (
    on      => sub { run_in_scope('phase', 'on PHASE => sub { ... }', @_) },
    mirror  => sub { print_row('mirror', $_[0]) },
    feature => sub {
        print_row('feature', $_[0]);
        run_in_scope('feature', 'feature NAME, DESCRIPTION => sub { ... }', @_[0, -1]);
    },
);
for my $relation (qw(requires recommends suggests conflicts)) {
    $directives{$relation} = sub { add_requirement($relation, $scope{phase}, @_) };
}
for my $phase (qw(configure build test author)) {
    $directives{"${phase}_requires"} = sub { add_requirement('requires', $phase eq 'author' ? 'develop' : $phase, @_) };
}
{
    no strict 'refs';
    *{"Cpanfile::$_"} = $directives{$_} for keys %directives;
}

evaluate(qq{package Cpanfile; use strict;\n#line 1 "cpanfile"\n} . do { local $/; <STDIN> });
print_row($@ ? ('error', $@) : 'end');
