# The demo reads CSV files as people save them, and names the cause when it cannot.
use strict;
use warnings;

use Encode qw(decode encode);
use IO::Compress::Gzip 'gzip';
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
		%ENV, PGPORT => $server->port, PGCLIENTENCODING => 'UTF8',
		CSV => $file, KEY => 'user', TS => 'seen', %variables);
	my $succeeded = IPC::Run::run(['scripts/demo/run'], '>', \my $output, '2>', \my $errors);
	return $succeeded ? ($output, '') : ('', $errors);
}

sub gzipped
{
	gzip(\$_[0], \my $compressed);
	return $compressed;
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
like(
	(demo(join "\n", 'user,seen', map { "$_,$_" } 1 .. 20))[0],
	qr/^ when tracking began( \| +18){3} .*\n after an INSERT *( \| +20){3} /m,
	'the tracker sees the rows that arrive');

my %same = (
	'gzip' => gzipped($plain),
	'a BOM and CRLF' => "\xEF\xBB\xBF" . $plain =~ s/\n/\r\n/gr,
	'semicolons' => $plain =~ tr/,/;/r,
	'tabs in UTF-16' => encode('UTF-16', decode('UTF-8', $plain =~ tr/,/\t/r)),
	'a code page' => encode('cp1252', decode('UTF-8', $plain)),
	'a title, capitals and blank rows' => "Visits, March\n\n" . ucfirst($plain) . ",,\n\n",
	'dates with the day first' => $plain =~ s/2026-03-(\d\d)/$1.03.2026/gr,
	'times with an offset' => $plain =~ s/ 10:00:00/T12:00:00+02:00/gr,);
for my $name (sort keys %same)
{
	my (undef, $errors) = demo($same{$name});
	is( $errors
		  . $server->safe_psql(
			'postgres',
			"SELECT string_agg(left(key, 2) || to_char(ts AT TIME ZONE 'UTC', ' MM-DD HH24'), ', '
			                   ORDER BY ts) FROM events"),
		'an 03-01 10, zo 03-10 10, an 03-20 09, b\ 03-20 10',
		"it reads $name");
}

like(
	(demo("user,seen\na,5\nb,995\nc,1000\n"))[0],
	qr/^Read 3 rows with integer times\..*^ last 10 +\| +2 \|/ms,
	'integer times');
like(
	(demo("user,seen\na,01/02/2026\nb,02/02/2026\nc,01/01/2026\n", DATES => 'DMY'))[0],
	qr/^ last 24 hours +\| +2 \|/m,
	'DATES settles the order of day and month');

my @refused = (
	[ undef, 'No such file' ],
	[ '', 'it is empty' ],
	[ "PK\3\4sheet", 'a zip archive or a spreadsheet' ],
	[ substr(gzipped($plain), 0, -20), 'gzip data is damaged or cut short' ],
	[ "user;time\na;1\n", 'no column "seen"; its columns are: user, time' ],
	[ "user,seen,seen\na,1,2\n", 'two columns are named "seen"' ],
	[ "user,seen\n", 'no row has both' ],
	[ "user,seen\na,1\nb,c,2\n", 'line 3: the header has 2 fields, but this row 3' ],
	[ "user,seen\n\"a,1\nb,2\n", 'line 2: a quoted field is not closed' ],
	[ "${plain}eve,,soon\n", 'line 8: invalid input syntax' ],
	[ "user,seen\na,01/02/2026\n", 'add DATES=DMY or DATES=MDY' ]);
for my $case (@refused)
{
	my ($bytes, $cause) = @$case;
	like((demo($bytes))[1], qr/\Ademo: cannot read \Q$file\E: .*\Q$cause\E.*\n\z/, $cause);
}

done_testing();
