use ExtUtils::MakeMaker;

WriteMakefile(NAME => 'Greeting', VERSION_FROM => 'lib/Greeting.pm', PREREQ_PM => { 'Greeting::Words' => '0.2' });
