# pg_upgrade through several versions of PostgreSQL keeps a tracked view with totals, and the
# history of rows that were deleted.  `make test-pg-upgrade` runs it from 17 to 18 and on to 19.
use strict;
use warnings;

use File::Basename;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my @older = split ' ', $ENV{OLDER_BINDIRS} // '';
plan skip_all => 'needs older servers in OLDER_PG_CONFIGS: see make test-pg-upgrade' unless @older;

my ($newest) = grep { -x "$_/postgres" } split /:/, $ENV{PATH};

sub query_on
{
	my ($table) = @_;
	return qq{
		SELECT country, (sold_at AT TIME ZONE 'Europe/London')::date AS day,
		       dcsw_agg(customer, sold_at) AS customers, count(DISTINCT invoice) AS orders, count(*) AS lines,
		       sum(quantity * price) AS revenue, sum(quantity) AS items, max(sold_at) AS last_sale,
		       round(avg(price) FILTER (WHERE quantity > 1), 2) AS usual_price, bool_or(quantity > 5) AS has_bulk
		FROM $table GROUP BY 1, 2 HAVING count(*) > 1};
}

# The default for checksums changed in 18, and pg_upgrade wants them the same.
sub new_server
{
	my ($bindir) = @_;
	my ($major) = (run_command([ "$bindir/postgres", '--version' ]))[0] =~ /\) (\d+)/;
	my $server = PostgreSQL::Test::Cluster->new("version_$major", install_path => dirname($bindir));

	$server->init(extra => [ '--encoding=UTF8', '--no-locale', '--data-checksums' ]);
	return $server;
}

# Sells, corrects and prunes.  The table `ledger` gets the same writes, but is never pruned.
my $sold = 0;
sub trade
{
	my ($server) = @_;
	my ($first, $last) = ($sold + 1, $sold += 6000);

	$server->safe_psql(
		'postgres', qq{
		INSERT INTO $_
		SELECT n, (ARRAY['fr', 'uk', NULL])[n % 3 + 1], n * 7919 % 5003, n / 4, n % 7, n % 1000 / 100.0,
		       timestamptz '2026-01-01 00:00Z' + n * 104729::bigint % 4000 * interval '1 minute'
		FROM generate_series($first, $last) AS n;
		UPDATE $_ SET price = price + 1 WHERE id % 10 = 0 AND id > $first - 1000;
	}) for qw(order_lines ledger);
	$server->safe_psql('postgres', "DELETE FROM order_lines WHERE id <= $last - 1000");
	return;
}

sub check_sales
{
	my ($server, $when) = @_;
	my $truth = $server->safe_psql('postgres', query_on('ledger') . ' ORDER BY 1, 2');

	$truth or die 'the ledger is empty';
	ok($server->safe_psql('postgres', 'SELECT * FROM sales ORDER BY 1, 2') eq $truth,
		$server->name . ": the view has every sale, $when");
	return;
}

# Some minor releases put an option on every column, which a server that does not know it rejects.
sub stamps_columns
{
	my ($server) = @_;
	return $server->safe_psql('postgres', q{SELECT count(*) FROM pg_attribute WHERE attoptions::text ~ 'pg_attver'});
}

sub upgrade
{
	my ($old, $old_bindir, $new, $new_bindir) = @_;

	# pg_upgrade leaves its scripts in the current folder.
	chdir $new->basedir or die "cannot enter the new server's folder: $!";
	command_ok(
		[
			"$new_bindir/pg_upgrade", '--no-sync', '--socketdir', $new->host,
			'--old-bindir', $old_bindir, '--old-datadir', $old->data_dir, '--old-port', $old->port,
			'--new-bindir', $new_bindir, '--new-datadir', $new->data_dir, '--new-port', $new->port
		],
		'pg_upgrade from ' . $old->name . ' to ' . $new->name);
	chdir $ENV{TESTDIR} or die "cannot go back: $!";
	return;
}

my $old_bindir = shift @older;
my $old = new_server($old_bindir);
$old->start;
$old->safe_psql(
	'postgres', qq{
	CREATE EXTENSION dcsw;
	CREATE TABLE order_lines (id integer, country text, customer bigint, invoice integer, quantity integer,
		price numeric(8, 2), sold_at timestamptz);
	CREATE TABLE ledger (LIKE order_lines);
	CREATE VIEW sales AS @{[ query_on('order_lines') ]};
	SELECT dcsw_track('sales')});
trade($old);
check_sales($old, 'at the start');

for my $bindir (@older, $newest)
{
	my $new = new_server($bindir);

	$new->start;
	if (stamps_columns($old) && !stamps_columns($new))
	{
		my $why = 'pg_upgrade cannot take any table from ' . $old->name . ' to ' . $new->name;
		my $dump = $old->basedir . '/dump.sql';

		diag "$why, which lacks the column option pg_attver. A dump stands in.";
		SKIP: { skip $why, 1 }
		system_or_bail("$old_bindir/pg_dump", '--file', $dump, $old->connstr('postgres'));
		$new->safe_psql('postgres', slurp_file($dump));
		$old->stop;
	}
	else
	{
		$_->stop for $old, $new;
		upgrade($old, $old_bindir, $new, $bindir);
		$new->start;
	}

	is($new->safe_psql('postgres', 'SELECT tracker, state FROM dcsw_trackers'), 'sales|live', 'the tracker is live');
	check_sales($new, 'as it arrives');
	trade($new);
	check_sales($new, 'after more writes');
	$new->safe_psql('postgres', q{SELECT dcsw_compact('sales')});
	check_sales($new, 'and compacted');
	($old, $old_bindir) = ($new, $bindir);
}

is($old->safe_psql('postgres', 'SELECT count(*) FROM order_lines'), 1000, 'most of which the table no longer has');

done_testing();
