#!/usr/bin/env perl
# Runs doxygen over subsystems. Existing tool.gbs files call it by this name.
use strict;
use warnings;

my ($action, $subsystems, $index, $out) = @ARGV;
my $root = $ENV{GBS_SYSTEM_PATH};
my @inputs;
for my $entry (split /,/, $subsystems) {
    my ($name, $type) = split /:/, $entry;
    my $path = "$root/dev/$name";
    if ($type ne 'GBS') {
        push @inputs, $path;
        next;
    }
    opendir my $components, "$path/comp" or die "Cannot read $path/comp: $!\n";
    for my $component (sort grep { !/^\./ } readdir $components) {
        push @inputs, grep { -d } map { "$path/comp/$component/$_" } $action eq 'full' ? qw(inc loc src) : 'inc';
    }
}

my $full = $action eq 'full' ? 'YES' : 'NO';
my $input = join ' ', map { qq("$_") } @inputs;
my ($project) = $root =~ m{([^/]*)$};
my $own = "$ENV{GBS_SYSTOOLS_PATH}/$ENV{GBS_TOOL}/Doxyfile";
open my $config, '>', "$out/Doxyfile" or die "Cannot write $out/Doxyfile: $!\n";
print $config <<"END", -f $own ? qq(\@INCLUDE = "$own"\n) : '';
PROJECT_NAME = "$project"
INPUT = $input
RECURSIVE = YES
OUTPUT_DIRECTORY = "$out"
HTML_OUTPUT = .
GENERATE_LATEX = NO
HAVE_DOT = NO
EXTRACT_ALL = YES
EXTRACT_STATIC = $full
SOURCE_BROWSER = $full
QUIET = YES
END
close $config or die "Cannot write $out/Doxyfile: $!\n";

my $bin = $ENV{GBSEXT_DOXYGEN_BIN_PATH};
my $doxygen = $bin ? "$bin/doxygen" : 'doxygen';
no warnings 'exec';
exec $doxygen, "$out/Doxyfile";
die "Cannot run $doxygen: $!\n  Install doxygen, or set GBSEXT_DOXYGEN_PATH in switch.gbs.sh.\n";
