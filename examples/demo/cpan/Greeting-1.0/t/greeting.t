use Test::More tests => 1;
use Greeting;

is Greeting::to('you'), "Hello, you!\n";
