# What the tests on other extensions share: finding one, preloading it, and the manual's examples.
package Platforms;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(is_installed start_preloaded examples_needing);

sub is_installed
{
	my ($extension) = @_;
	my ($postgres) = grep { -x } map { "$_/postgres" } split /:/, $ENV{PATH};
	my ($bindir) = run_command([ 'pg_config', '--bindir' ]);
	my ($sharedir) = run_command([ 'pg_config', '--sharedir' ]);

	# The tests' PostgreSQL may be a copy, with the same layout under another root.
	my $root = $postgres =~ m{^(.*)\Q$bindir\E/postgres$} ? $1 : '';
	return -f "$root$sharedir/extension/$extension.control";
}

# A running server that preloads an extension, and has it in the database postgres.
sub start_preloaded
{
	my ($name, $extension, @settings) = @_;
	my $server = PostgreSQL::Test::Cluster->new($name);

	$server->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
	$server->append_conf('postgresql.conf',
		join "\n", "shared_preload_libraries = $extension", 'log_statement = none', @settings);
	$server->start;
	$server->safe_psql('postgres', "SET client_min_messages = error; CREATE EXTENSION $extension");
	return $server;
}

# The sql blocks of a page that are marked <!-- not run: needs WHAT -->.
sub examples_needing
{
	my ($page, $what) = @_;
	my @blocks = slurp_file($page) =~ /^<!-- not run: needs \Q$what\E -->\n```sql\n(.*?)^```$/gms;

	@blocks or die "$page has no example that needs $what";
	return @blocks;
}

1;
