# The demo, from a file to its tables and charts.  test/python/ has the many forms of files.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = PostgreSQL::Test::Cluster->new('main');
$server->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$server->start;
my $file = PostgreSQL::Test::Utils::tempdir . q{/it's a $file.csv};

# The output and the errors of the demo on a file with these bytes.
sub demo
{
	my ($bytes, %variables) = @_;
	unlink $file;
	append_to_file($file, $bytes) if defined $bytes;
	$server->safe_psql('postgres', 'DROP SCHEMA public CASCADE; CREATE SCHEMA public');
	local %ENV = (
		%ENV, PGPORT => $server->port, PGCLIENTENCODING => 'UTF8', LC_ALL => 'C',
		CSV => $file, KEY => 'user', TS => 'seen', %variables);
	my $succeeded = IPC::Run::run(['scripts/demo/run'], '>', \my $output, '2>', \my $errors);
	return $succeeded ? ($output, '') : ('', $errors);
}

sub file_of
{
	return join "\n", 'user,seen', @_;
}

# The bars of a report's charts that are not empty.  Each is its label, its exact keys, and then
# its tracked keys and its tracked rows, both as "number/length".
sub bars
{
	my @rows = map { [/^ +(\S[^|]*?) +\| +(\d+) \| +(\d+) \S+ (#+) +\| +(\d+) (#+)$/] } split /\n/, shift;
	return [ map { sprintf '%s %s %s/%s %s/%s', @$_[ 0 .. 2 ], length $_->[3], $_->[4], length $_->[5] }
		grep { @$_ } @rows ];
}

my $plain = <<'CSV';
user,note,seen
ann,,2026-03-01 10:00:00
zoë,"two
lines",2026-03-10 10:00:00
,nobody,2026-03-11 10:00:00
ann,"""quoted""",2026-03-20 09:30:00
b\b,,2026-03-20 10:00:00
CSV

my ($report) = demo($plain);
like($report, qr/^Read 4 rows, and skipped 1 /, 'it says what it read');
like($report, qr/^ all time +\| +3( \| +3 +\+0\.00%){3}$/m, 'three keys in all');
like($report, qr/^ last 10 minutes +\| +1( \| +1 +\+0\.00%){3}$/m, 'one in the last ten minutes');
is_deeply(
	bars($report),
	[ 'Sun 2026-03-01 1 1/6 1/6', 'Tue 2026-03-10 1 1/6 1/6', 'Fri 2026-03-20 2 2/12 2/12' ],
	'a bar for each day');
like($report, qr/^ Mon 2026-03-02 \| +0 \| +0 /m, 'days without rows are shown');
unlike($report, qr/^.{81}/m, 'it fits in 80 columns');
is_deeply(
	bars((demo($plain =~ s/ (10:00|09:30):00/T23:00Z/gr, ZONE => 'asia/tokyo'))[0]),
	[ 'Mon 2026-03-02 1 1/6 1/6', 'Wed 2026-03-11 1 1/6 1/6', 'Sat 2026-03-21 2 2/12 2/12' ],
	'the days are those of ZONE');

($report) = demo(
	file_of('a,01/02/2026', 'a,02/02/2026', 'b,03/02/2026', 'a,01/12/2026', 'c,12/12/9999', 'x,-'),
	DATES => 'DMY', STRAYS => 'keep', NULLS => 'b');
like($report, qr/^ all time +\| +2 \|/m, 'the options reach the loader');
is_deeply(
	bars($report),
	[ '9999 1 1/12 1/12', 'Sun 9999-12-12 1 1/12 1/12' ],
	'a chart of many years shows the newest');
is_deeply(
	bars((demo(file_of('a,2026-02-01', 'a,2026-02-02', 'b,2026-02-03', 'a,2026-12-01')))[0]),
	[ 'Feb 2026 2 2/12 3/12', 'Dec 2026 1 1/6 1/4', 'Tue 2026-12-01 1 1/12 1/12' ],
	'months count a key once and add up rows, and the last days follow');
is_deeply(
	bars((demo(file_of('a,Mar 1 10:05:00', 'b,Mar 1 10:55:00', ('a,Mar 1 23:59:00') x 4), YEAR => 2026))[0]),
	[ '2026-03-01 10:00 2 2/12 2/6', '2026-03-01 23:00 1 1/6 4/12' ],
	'a file of one day is charted by the hour');

($report) = demo(file_of(map { ("$_,$_") x 2 } 1 .. 20));
like(
	$report,
	qr/^ when tracking began( \| +18){2} \S+( +\| +36){2}\n after an INSERT *( \| +20){2} \S+( +\| +40){2}$/m,
	'the tracked view sees the rows that arrive');

($report) = demo(file_of('a,-5', 'b,995', 'c,999'));
like($report, qr/^Read 3 rows with integer times\..*^ last 10 +\| +2 \|/ms, 'integer times');
is_deeply(bars($report), [ '-50 1 1/6 1/6', '950 2 2/12 2/12' ], 'integers are charted in ranges');

demo(file_of('a,J2461114', 'b,2026-073', 'c,2026-03-13 20:00 EST5EDT', 'd,260314', 'e,2026-03-14'));
is( $server->safe_psql('postgres', "SELECT count(*) FROM events WHERE ts = '2026-03-14 00:00Z'"),
	5, 'PostgreSQL reads the forms that the loader does not know');

($report) = demo("x 20260301 9:16:0:119 a\nx disk full b\nx 20260302 9:16:1:5 c\n",
	KEY => 4, TS => '2,3', FORMAT => '%Y%m%d %H:%M:%S:%f', ERRORS => 'skip');
like($report, qr/^Left out 1 row .*^ all time +\| +2 \|/ms, 'a log without a header, in a form of its own');

my @refused = (
	[ undef, 'No such file' ],
	[ "${plain}eve,,soon\n", 'line 8: "soon" is no time' ],
	[ file_of('a,01 02 2026'), 'line 2: "01 02 2026" may have the day or the month first' ]);
for my $case (@refused)
{
	my ($bytes, $cause) = @$case;
	like((demo($bytes))[1], qr/\Ademo: cannot read \Q$file\E: .*\Q$cause\E.*\n\z/, $cause);
}
like((demo($plain, TIMES => 'days'))[1], qr/\Ademo: TIMES must be integer, s, /, 'a bad option');

done_testing();
