from sim_instruments.cli import main

main()
