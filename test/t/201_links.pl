# Every link between the project's pages leads to a file, and to a heading if it names one.
use strict;
use warnings;

use File::Basename qw(dirname);
use PostgreSQL::Test::Utils;
use Test::More;

sub prose_of
{
	return slurp_file($_[0]) =~ s/^```.*?^```//gmsr;
}

sub anchors_of
{
	return map { lc($_) =~ s/[^\w -]//gr =~ tr/ /-/r } prose_of($_[0]) =~ /^#+ (.*)$/gm;
}

for my $page (glob '*.md docs/*.md docs/*/*.md bench/*.md test/fixtures/*.md src/*/*/*.md')
{
	my @broken;

	for my $link (grep { !/^https?:/ } prose_of($page) =~ /\]\(([^)\s]+)\)/g)
	{
		my ($path, $anchor) = split /#/, $link;
		my $file = $path eq '' ? $page : dirname($page) . "/$path";

		push @broken, $link unless -e $file && (!defined $anchor || grep { $_ eq $anchor } anchors_of($file));
	}
	is("@broken", '', "$page has no broken link");
}

done_testing();
