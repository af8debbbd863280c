# A real driver binds keys, times and sketches.  The cases are in test/python/driver.py.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

# A distribution's psycopg serves the system's Python, which may not be first on the PATH.
my ($python) = grep { system("$_ -c 'import psycopg' 2>/dev/null") == 0 } qw(/usr/bin/python3 python3);
$python or die 'no Python has psycopg 3: run scripts/need test';

my $server = start_server('main');
$server->safe_psql('postgres', "$EVENTS $SKETCHES");

$server->command_checks_all([ $python, 'test/python/driver.py' ],
	0, [], [qr/^Ran [1-9]\d* tests.*^OK$/ms], 'psycopg');

done_testing();
