set terminal @terminal size 760,400
set title "Error by window size"
set xlabel "Distinct keys in the window"
set ylabel "Root-mean-square error"
set logscale x
set xtics ("10" 1e1, "100" 1e2, "1,000" 1e3, "10,000" 1e4, "100,000" 1e5, "1,000,000" 1e6, \
	"10,000,000" 1e7)
set format y "%.1f%%"
set xrange [9:*] noextend
set yrange [0:*]
set grid ytics linestyle 100
set key top left reverse Left
set rmargin 6
set style data linespoints

plot "error.tsv" using 1:2 title "hll, one for each window" lc rgb other lw 2 pt 5 ps 0.6, \
	"" using 1:3 title "pcsa" lc rgb ours lw 3 pt 7 ps 0.6, \
	"" using 1:4 title "sefm" lc rgb "#a463d8" lw 2 pt 9 ps 0.7, \
	"" using 1:5 title "skyband" lc rgb "#2a9152" lw 2 pt 13 ps 0.7
