use ExtUtils::MakeMaker;

WriteMakefile(NAME => 'Greeting::Words', VERSION_FROM => 'lib/Greeting/Words.pm');
