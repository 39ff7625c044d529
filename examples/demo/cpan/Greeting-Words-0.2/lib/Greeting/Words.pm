package Greeting::Words;
use strict;
use warnings;

our $VERSION = '0.2';

sub hello { return 'Hello' }

1;
