set terminal @terminal size 860,380
set multiplot
unset key
unset xtics
set border 2
set ytics scale 0
set style fill solid noborder
set tmargin at screen 0.88
set bmargin at screen 0.08
set label 1 "30 days of events, asked for the last 29. The scales are logarithmic." \
	at screen 0.5, 0.03 center textcolor rgb ink font ",12"

# sefm is close to pcsa, and would only lengthen the picture.
table = "< grep -v ^sefm query.tsv"
stats table using 3 nooutput
set yrange [STATS_records - 0.4:-0.6]
set logscale x

colour(name) = name eq "pcsa" || name eq "skyband" ? 0x2f81f7 : 0xc9711a
rounded(x) = sprintf(x < 9.95 ? "%.1f" : "%.0f", x)
size(kb) = kb < 1024 ? rounded(kb) . " KB" : rounded(kb / 1024) . " MB"
span(us) = us < 1e3 ? rounded(us) . " µs" : us < 1e6 ? rounded(us / 1e3) . " ms" : \
	rounded(us / 1e6) . " s"
bars = 'using n:0:(1):n:($0 - 0.33):($0 + 0.33):(colour(strcol(1)))'
boxes = 'with boxxyerror linecolor rgb variable'
figures = 'with labels left offset 0.5, 0 textcolor rgb ink'

n = 3
set title "Stored size"
set lmargin at screen 0.25
set rmargin at screen 0.60
set xrange [1:3e7]
plot table @bars:ytic(strcol(1) . ", " . strcol(2)) @boxes, \
	table using n:0:(size(column(n))) @figures

n = 5
unset label 1
unset ytics
set title "Query time"
set lmargin at screen 0.63
set rmargin at screen 0.99
set xrange [1:2e8]
plot table @bars @boxes, table using n:0:(span(column(n))) @figures
unset multiplot
