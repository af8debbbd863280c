# A subscriber's view counts each row once.  A set-up in which it cannot is refused, or it gets a
# warning and a state other than live.
use strict;
use warnings;

use Operations;
use Test::More;

my $publisher = start_server('publisher', allows_streaming => 'logical');
my $subscriber = start_server('subscriber');
for my $server ($publisher, $subscriber)
{
	$server->append_conf('postgresql.conf', 'wal_retrieve_retry_interval = 50ms');
	$server->reload;
}

my $TABLE = 'CREATE EXTENSION dcsw; CREATE TABLE hits (shard text, id integer, PRIMARY KEY (shard, id));';
my $VIEW = "CREATE VIEW live AS SELECT shard, count(*) AS n, avg(id) FROM hits GROUP BY 1;";
my $TRACKED = "$TABLE $VIEW SELECT dcsw_track('live');";
my $COUNTS = 'SELECT (SELECT count(*) FROM hits), sum(n), (SELECT state FROM dcsw_trackers) FROM live';
my $STATE = 'SELECT state FROM dcsw_trackers';

sub create
{
	my ($server, $database, $script) = @_;
	$server->safe_psql('postgres', "CREATE DATABASE $database");
	$server->safe_psql($database, $script);
}

# A statement for each row, so that the publisher updates and deletes pieces.
sub insert
{
	my ($database, $first, $last) = @_;
	$publisher->safe_psql($database, join '', map { "INSERT INTO hits VALUES ('$database', $_);" } $first .. $last);
}

# Runs a command on the subscriber, waits for the tables to be copied, and returns its messages.
sub change
{
	my ($database, $command) = @_;
	my $messages = error_of($subscriber, $database, $command);
	$subscriber->poll_query_until($database, "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel")
	  or die 'the tables were not copied';
	return $messages;
}

sub subscribe
{
	my ($database, $name, $published, $options) = @_;
	my $source = $publisher->connstr . " dbname=$published " . ($options // '');
	return change($database, "CREATE SUBSCRIPTION $name CONNECTION '$source' PUBLICATION $name");
}

sub unsubscribe
{
	my ($database, @names) = @_;
	$subscriber->safe_psql($database, "DROP SUBSCRIPTION $_") for @names;
}

# Two shards send their rows and their pieces to one subscriber.
create($subscriber, 'both_shards', $TRACKED);
for my $shard (qw(east west))
{
	create($publisher, $shard, "$TRACKED CREATE PUBLICATION $shard FOR ALL TABLES");
	insert($shard, 1, 20);
	unlike(subscribe('both_shards', $shard, $shard), qr/WARNING|ERROR/, "shard $shard is taken in");
}
insert($_, 21, 100) for qw(east west);
$publisher->wait_for_catchup($_) for qw(east west);
is($subscriber->safe_psql('both_shards', $COUNTS), '200|200|live', 'the rows of each shard count once');
like(error_of($subscriber, 'both_shards', 'DELETE FROM live'), qr/ERROR.*is a copy/, "the publishers' pieces cannot be deleted here");
like(change('both_shards', 'ALTER SUBSCRIPTION west DISABLE'), qr/WARNING.*is paused/, 'a copy is paused with its subscription');
unsubscribe('both_shards', qw(east west));

# A view is tracked on both sides after the table is replicated.
create($publisher, 'late', "$TABLE CREATE PUBLICATION late FOR ALL TABLES");
create($subscriber, 'late', $TABLE);
insert('late', 1, 50);
subscribe('late', 'late', 'late');
like(error_of($publisher, 'late', "$VIEW SELECT dcsw_track('live')"), qr/HINT.*backfill => false/, 'the publisher says how');
my $refresh = 'ALTER SUBSCRIPTION late REFRESH PUBLICATION';
$subscriber->safe_psql('late', "$VIEW SELECT dcsw_track('live')");
like(change('late', $refresh), qr/ERROR.*may already count the rows/, 'pieces are not copied on top of a back-fill');
insert('late', 51, 60);
$publisher->wait_for_catchup('late');
is($subscriber->safe_psql('late', $COUNTS), '60|60|live', 'and the subscriber goes on counting rows');

$publisher->safe_psql('late', 'UPDATE hits SET id = -id WHERE id <= 10');
$publisher->wait_for_catchup('late');
is($subscriber->safe_psql('late', 'SELECT (n, avg) = (SELECT count(*), avg(id) FROM hits) FROM live'),
	't', 'and corrects its totals for an UPDATE');

# Its triggers must then fire for replicated rows.
$subscriber->safe_psql('late', 'ALTER TABLE hits ENABLE TRIGGER dcsw_live_insert');
is($subscriber->safe_psql('late', $STATE), 'paused', 'a trigger in the default mode misses them');

$subscriber->safe_psql('late', 'ALTER TABLE hits DISABLE TRIGGER USER; TRUNCATE live_pieces');
insert('late', 61, 70);
change('late', "$refresh; ALTER TABLE hits ENABLE TRIGGER USER");
insert('late', 71, 80);
$publisher->wait_for_catchup('late');
is($subscriber->safe_psql('late', $COUNTS), '80|80|live', "the refusal's hint gives a copy");

my $second = ($VIEW =~ s/live/second/r) . "SELECT dcsw_track('second'";
$publisher->safe_psql('late', "$second)");
change('late', "$second, backfill => false); $refresh");
is($subscriber->safe_psql('late', 'SELECT n FROM second'), 80, "so does the publisher's hint");

# Writers update and delete pieces, so a publication must send those changes too.
like(error_of($publisher, 'late', "ALTER PUBLICATION late SET (publish = 'insert')"),
	qr/WARNING.*sends only some changes/, 'a publication of inserts gets a warning');
is($publisher->safe_psql('late', "$STATE LIMIT 1"), 'unreliable', 'and is shown');
like(error_of($publisher, 'late', ($VIEW =~ s/live/third/r) . "SELECT dcsw_track('third')"),
	qr/WARNING.*sends only some changes/, 'so does a new tracker in it');
like(error_of($publisher, 'east', 'ALTER TABLE live_pieces REPLICA IDENTITY DEFAULT'),
	qr/WARNING.*cannot tell which/, 'and pieces without a replica identity');
unsubscribe('late', 'late');

# One subscription brings the pieces, and another the rows.
create($publisher, 'apart', "$TRACKED CREATE PUBLICATION pieces FOR TABLE live_pieces;"
	  . "CREATE PUBLICATION rows FOR TABLE hits WITH (publish = 'insert')");
create($subscriber, 'apart', $TRACKED);
subscribe('apart', $_, 'apart') for qw(pieces rows);
insert('apart', 1, 40);
$publisher->wait_for_catchup($_) for qw(pieces rows);
is($subscriber->safe_psql('apart', $COUNTS), '40|40|live', 'the same connection string means the same rows');
is($publisher->safe_psql('apart', $STATE), 'live', 'rows may be published as inserts only');
my $respelled = $publisher->connstr . ' dbname=apart connect_timeout=60';
like(change('apart', "ALTER SUBSCRIPTION rows CONNECTION '$respelled'"), qr/WARNING.*is unreliable/, 'another leaves it in doubt');
is($subscriber->safe_psql('apart', $STATE), 'unreliable', 'which is shown');
unsubscribe('apart', qw(pieces rows));

# A row that moves between partitions is replicated as a DELETE and an INSERT.
my $parted = ($TABLE =~ s/;$/ PARTITION BY LIST (shard);/r)
  . "CREATE TABLE rest PARTITION OF hits DEFAULT; $VIEW SELECT dcsw_track('live');";
create($_, 'parted', $parted) for $publisher, $subscriber;
my $moves = qr/WARNING.*moves it between partitions/;
like(error_of($publisher, 'parted', 'CREATE PUBLICATION parted FOR TABLE hits'), $moves, 'the publisher is warned of moves');
like(subscribe('parted', 'parted', 'parted'), $moves, 'so is the subscriber');
is(error_of($publisher, 'parted', 'ALTER PUBLICATION parted ADD TABLE live_pieces'), '', 'unless the pieces go too');

done_testing();
