from pynn_hd.cli import main

main()
