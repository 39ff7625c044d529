package Greeting;
use strict;
use warnings;
use Greeting::Words;

our $VERSION = '1.0';

sub to {
    my ($name) = @_;
    return Greeting::Words::hello() . ", $name!\n";
}

1;
