from firecover.cli import main

main()
