# Runs every sql block of README.md and the pages under docs/: top to bottom, in one session and
# one fresh database a page.  Then all pages run again in one database, where no names may clash.
#
# A comment on the line before a block changes what happens to it:
#
#   <!-- not run: reason -->     it is left out
#   <!-- error -->               it must fail
#   <!-- needs: extension -->    it is skipped where that extension is not available
#
# If the next block is fenced as "output", it must be what psql printed, spacing aside.  One
# fenced as "text" is a sample, for output that changes from day to day.
#
# A comment right after a block can give a query for the truth.  The block's rows must be that
# query's, with each number within the given share of the true one:
#
#   <!-- within 5% of
#   SELECT count(DISTINCT ...
#   -->
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Scalar::Util qw(looks_like_number);
use Test::More;

# The sql blocks of a page, each with its place, its comment and the output shown for it.
sub examples_of
{
	my ($page) = @_;
	my $text = slurp_file($page);
	my @examples;

	while ($text =~ /^(?:[ \t]*<!--[ ]([^\n]*)[ ]-->\n)?[ \t]*```(\w*)\n(.*?)^[ \t]*```$/gmsx)
	{
		my ($comment, $language, $body) = ($1 // '', $2, $3);
		my $place = "$page:" . (substr($text, 0, $-[2]) =~ tr/\n// + 1);

		if ($language eq 'sql')
		{
			my %example = (place => $place, comment => $comment, sql => $body);

			@example{qw(percent truth)} =
			  substr($text, pos $text) =~ /\A\s*<!-- within (\d+)% of\n(.*?)^-->$/ms;
			push @examples, \%example;
		}
		elsif ($language eq 'output')
		{
			die "$place: output of no example" if !@examples || exists $examples[-1]{shown};
			$examples[-1]{shown} = $body;
		}
	}
	die "$page: a truth follows no example"
	  if grep({ $_->{truth} } @examples) != (() = $text =~ /<!-- within/g);
	return grep { $_->{comment} !~ /^not run: \S/ } @examples;
}

sub is_runnable
{
	my ($node, $example) = @_;
	my ($extension) = $example->{comment} =~ /^needs: (\w+)$/ or return 1;

	return $node->safe_psql('postgres',
		"SELECT count(*) FROM pg_available_extensions WHERE name = '$extension'");
}

# Runs the examples in one session, and gives each the rows and the messages that it printed.
sub run_examples
{
	my ($node, $database, @examples) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir();
	my $script = "\\pset format aligned\n\\pset tuples_only off\n\\pset footer off\n";

	for my $i (keys @examples)
	{
		my $run = "\\o '$folder/$i.out'\n\\i '$folder/$i.sql'\n";
		my $truth = $examples[$i]{truth};

		# One transaction gives both the same now().
		$run = "BEGIN;\n$run\\o '$folder/$i.truth'\n$truth\nCOMMIT;\n" if $truth;
		append_to_file("$folder/$i.sql", $examples[$i]{sql});
		$script .= "\\warn next example\n$run";
	}
	my ($status, undef, $messages) = $node->psql($database, $script, on_error_stop => 0);
	my (undef, @messages) = split /^next example$/m, $messages, -1;

	die "psql stopped with status $status: $messages" if $status != 0 || @messages != @examples;
	for my $i (keys @examples)
	{
		$examples[$i]{rows} = slurp_file("$folder/$i.out");
		$examples[$i]{true_rows} = slurp_file("$folder/$i.truth") if $examples[$i]{truth};
		$examples[$i]{messages} = $messages[$i] =~ s/^psql:\S+ //gmr;
	}
	return;
}

# Without the rules under headings, the row counts, and all spacing that only aligns.
sub plain
{
	my ($output) = @_;

	return join "\n", grep { !/^([-+]*|\(\d+ rows?\))$/ } map { join ' ', split } split /\n/,
	  $output;
}

# The cells of a result, without its headings.
sub cells_of
{
	my (undef, @rows) = split /\n/, plain($_[0]);

	return map { split / ?\| ?/, $_, -1 } @rows;
}

sub check_truth
{
	my ($example) = @_;
	my @cells = cells_of($example->{rows});
	my @truth = cells_of($example->{true_rows});

	for my $i (keys @truth)
	{
		$cells[$i] = $truth[$i]
		  if looks_like_number($cells[$i])
		  && looks_like_number($truth[$i])
		  && abs($cells[$i] - $truth[$i]) <= $truth[$i] * $example->{percent} / 100;
	}
	is_deeply(\@cells, @truth ? \@truth : 'some rows',
		"$example->{place} is within $example->{percent}% of the truth");
	return;
}

sub check_example
{
	my ($example) = @_;
	my ($place, $messages) = @$example{qw(place messages)};
	my $must_fail = $example->{comment} eq 'error';

	if ($must_fail)
	{
		like($messages, qr/^ERROR: /m, "$place fails");
	}
	else
	{
		unlike($messages, qr/^(ERROR|WARNING|error): /m, "$place runs");
	}
	is( plain($must_fail ? $messages : $example->{rows}),
		plain($example->{shown}),
		"$place prints what the page shows") if exists $example->{shown};
	check_truth($example) if $example->{truth};
	return;
}

my $node = PostgreSQL::Test::Cluster->new('examples');
$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "timezone = 'UTC'");
$node->start;

my @pages = ('README.md', glob 'docs/*.md docs/*/*.md');
my @all_examples;
for my $number (keys @pages)
{
	my @examples;

	for my $example (examples_of($pages[$number]))
	{
	  SKIP:
		{
			skip "$example->{place} $example->{comment}", 1 unless is_runnable($node, $example);
			push @examples, $example;
		}
	}
	next unless @examples;

	$node->safe_psql('postgres', "CREATE DATABASE page$number");
	$node->safe_psql("page$number", 'CREATE EXTENSION dcsw')
	  unless grep { $_->{sql} =~ /^CREATE EXTENSION dcsw\b/m } @examples;
	run_examples($node, "page$number", @examples);
	check_example($_) for @examples;
	push @all_examples, @examples;
}

$node->safe_psql('postgres', 'CREATE DATABASE together');
run_examples($node, 'together', map { delete $_->{truth}; $_ } @all_examples);
is_deeply(
	[ map { "$_->{place}: $_->{messages}" } grep { $_->{comment} ne 'error' && $_->{messages} =~ /^ERROR: /m } @all_examples ],
	[], 'the examples of all pages can share a database');

$node->stop;
done_testing();
