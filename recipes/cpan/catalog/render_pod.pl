# Prints the POD of the file that is its argument as plain UTF-8 text.
use strict;
use warnings;
use Pod::Text;

binmode STDOUT;
my $pod = Pod::Text->new(utf8 => 1, errors => 'none');
$pod->output_fh(*STDOUT);
$pod->parse_file(shift);
